"""Turns a function of this Python process into a file that the program can load."""
