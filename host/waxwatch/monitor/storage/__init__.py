"""The monitor's database, and all of its SQL, which runs on SQLite and on PostgreSQL alike."""
