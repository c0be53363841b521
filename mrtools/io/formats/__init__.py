"""One module for each file format. `mrtools.io.reading` chooses among them."""
