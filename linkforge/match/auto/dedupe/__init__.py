"""This package finds the duplicates within one dataset, from the candidates, signals and contradictions of `auto`.

Only the deciding differs: pairs do not compete, but join into groups. Start with `rounds.py`.
"""
