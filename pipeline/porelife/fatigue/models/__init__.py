"""The life models, one in each file. The file _delta_j.py makes its MODEL the choice delta-j."""
