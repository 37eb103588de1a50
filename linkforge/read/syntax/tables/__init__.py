"""This package reads tables as triples: a row is an entity, and a column is a property.

Each format gives a `Grid` of cells. `layout.py` finds the table in it, `naming.py` gives the rows their IRIs, and
`values.py` reads the cells. Start with `conversion.py`, which joins those steps.
"""
