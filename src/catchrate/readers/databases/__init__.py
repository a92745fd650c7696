"""Tables and queries of database servers, and of SQLite and Access files."""
