"""Write answers and results for people and for other programs: rows, tables and plots."""
