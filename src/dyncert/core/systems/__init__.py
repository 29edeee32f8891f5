"""One folder for each kind of system. `choice.py` chooses among them."""
