-- A drawing's own limits. The latest row of a name is in force; inspections keep their own copy of the limits.
CREATE TABLE specifications (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    document TEXT NOT NULL,          -- JSON: see threads/custom.py
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);
CREATE INDEX specifications_by_name ON specifications (name);

CREATE TRIGGER specifications_no_update BEFORE UPDATE ON specifications BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER specifications_no_delete BEFORE DELETE ON specifications BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
