"""What is left of some columns once their trends in others are taken out."""
