"""Dividing a model's variance among its inputs."""
