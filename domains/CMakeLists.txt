# The models.
