"""NeTEx, in the shapes of its Nordic, French, Italian, Dutch, Swiss and European profiles."""
