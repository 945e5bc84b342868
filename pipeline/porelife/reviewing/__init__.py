"""What a person decides about a scan's pores, and how that changes its defects."""
