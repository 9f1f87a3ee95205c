"""How do OAT's plans and orders fare in Eclipse SUMO, with its signals, train lengths and braking?"""
