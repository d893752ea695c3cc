"""One module for each command: its docstring is its help, and it imports the library only when it runs."""
