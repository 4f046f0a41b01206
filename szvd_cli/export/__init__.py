"""Export of a model as one C header. The C itself is in c/, and Python adds the tables."""
