"""One file for each command: parsing, the public function, and printing."""
