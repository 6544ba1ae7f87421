"""The stages of reading a printed matrix. `csv_files.read_csv` runs them in order.

Each stage either accounts for every character that could be data, or refuses the file.
"""
