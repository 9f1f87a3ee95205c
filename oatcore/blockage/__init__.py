"""How to run the service in a blockage: which trains to turn, cut or cancel, and what that means to passengers."""
