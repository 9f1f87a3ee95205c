"""How is a plan proven by branching on its conflicts, as they arise?"""
