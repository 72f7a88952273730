"""Figures 2 to 5 and the numbers of Dhurandhar, Gupta, Gadre & Bose (2017), from our files.

jobs/reproduce_paper.sh makes the files, and then runs `python3 -m gwchi2.paper`.
"""
