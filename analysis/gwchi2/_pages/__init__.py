"""The pages that gwchi2-analysis writes, with their figures and tables."""
