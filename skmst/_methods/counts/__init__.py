"""Contingency tables, for pairs in which either side is discrete.

``_tables`` counts the pairs. The test is in ``_closed_form``: it takes a chi-square
(``_chi_squares``) for each of several nested sets of contrasts (``_contrasts``), judges
each by its moments under permutation (``_moments``), and joins their p-values
(``_nested``). ``_margins`` and ``_pooling`` let similar tables share that work.
``_two_by_two`` has the exact null of the smallest table. ``_shannon`` estimates
Shannon's information, and ``_jackknife`` gives an interval for Rényi's.

Many tables are handled at once, so ``counts`` has the shape (tables, cells of x, cells
of y). Each table is padded at the end with empty cells.
"""
