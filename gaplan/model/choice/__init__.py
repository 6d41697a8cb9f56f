"""Who goes where: the one step that turns a set of open clinics into their patients."""
