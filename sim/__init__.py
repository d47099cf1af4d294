"""The SimPy model, the compiled engine, and the records that they produce."""
