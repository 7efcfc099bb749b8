"""When does each operation run, and how does it fail?"""
