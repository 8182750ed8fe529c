"""PTB-FLA's interface, served by slotlink."""
