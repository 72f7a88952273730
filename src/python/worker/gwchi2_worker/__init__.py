"""Calls a user's functions for the gwchi2 that started this process."""
