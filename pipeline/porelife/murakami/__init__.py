"""Defect rules after Murakami and Masuo et al.: merging, ligament, location and effective area."""
