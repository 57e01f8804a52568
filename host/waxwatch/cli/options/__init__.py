"""Every command's options, by the room that does its work. Nothing here may be slow to import."""
