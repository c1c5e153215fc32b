"""Files: the journal, the HDF5 run store, recovery, and tables."""
