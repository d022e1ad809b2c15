"""The annual emission inventory: tons by facility and pollutant."""
