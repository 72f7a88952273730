"""Runs the program from Python."""
