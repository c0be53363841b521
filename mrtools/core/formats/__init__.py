"""One module for each file format. `mrtools.core.image_files` chooses among them."""
