-- Lengths (_nm) are whole nanometres and angles (_mas) whole milliarcseconds.
-- `at` is the lab's wall-clock time in microseconds since 1970; `recorded_at` is ISO 8601 with its UTC offset.

-- One import, typed reading, gauge reading or correction: where records came from, who stored them and when.
CREATE TABLE sources (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,              -- file, typed, gauge or correction
    name TEXT NOT NULL,              -- the file's name, or the station
    sha256 TEXT,
    raw TEXT,                        -- what was typed, or the gauge's frames
    request_key TEXT UNIQUE,         -- chosen by the sender, so that a repeated request stores nothing
    left_out TEXT,                   -- JSON: the bad rows that were skipped
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);
CREATE INDEX sources_by_name ON sources (name);
CREATE INDEX sources_by_hash ON sources (sha256) WHERE kind = 'file';

-- The rows that a source added to `inspections` or `measurements`. Versions of one growing file share a lineage.
CREATE TABLE source_rows (
    source_id INTEGER NOT NULL REFERENCES sources,
    target TEXT NOT NULL,
    lineage INTEGER NOT NULL REFERENCES sources,
    first_id INTEGER NOT NULL,
    last_id INTEGER NOT NULL,
    first_fingerprint INTEGER NOT NULL,
    PRIMARY KEY (source_id, target)
) WITHOUT ROWID;
CREATE INDEX source_rows_by_lineage ON source_rows (lineage);
CREATE INDEX source_rows_by_fingerprint ON source_rows (first_fingerprint);

-- One side's limits as they stood when pieces were judged by them (JSON: see store/snapshots.py).
CREATE TABLE limits (
    id INTEGER PRIMARY KEY,
    document TEXT NOT NULL UNIQUE
);

-- Pieces with no lot go into the lot named ''. The last four columns sum up the current inspections, so that
-- lists and the overview need not read them.
CREATE TABLE lots (
    id INTEGER PRIMARY KEY,
    thread TEXT NOT NULL,
    side TEXT NOT NULL CHECK (side IN ('external', 'internal')),
    name TEXT NOT NULL,
    inspections INTEGER NOT NULL DEFAULT 0,
    rejected INTEGER NOT NULL DEFAULT 0,
    first_at INTEGER,
    last_at INTEGER,
    UNIQUE (thread, side, name)
);
CREATE INDEX lots_by_time ON lots (last_at);

CREATE TABLE inspections (
    id INTEGER PRIMARY KEY,
    lot_id INTEGER NOT NULL REFERENCES lots,
    limits_id INTEGER NOT NULL REFERENCES limits,
    source_id INTEGER NOT NULL REFERENCES sources,
    line INTEGER NOT NULL,
    fingerprint INTEGER NOT NULL,    -- see store/fingerprints.py
    at INTEGER NOT NULL,             -- when it was measured or, if `timed` is 0, when it was stored
    timed INTEGER NOT NULL,
    serial TEXT,
    pitch_diameter_nm INTEGER NOT NULL,
    verdict TEXT NOT NULL,
    sorting_group TEXT,
    reasons TEXT NOT NULL,           -- codes joined by a blank
    warnings TEXT NOT NULL,
    decision_rule TEXT NOT NULL,
    coated INTEGER NOT NULL,
    from_wires INTEGER NOT NULL,     -- the pitch diameter was computed from the reading over wires
    virtual_pitch_diameter_nm INTEGER,
    pitch_error_nm INTEGER,
    flank_left_error_mas INTEGER,
    flank_right_error_mas INTEGER,
    operator TEXT,
    machine TEXT,
    instrument TEXT,
    subgroup TEXT,
    major_diameter_nm INTEGER,
    minor_diameter_nm INTEGER,
    pitch_diameter_start_nm INTEGER,
    pitch_diameter_end_nm INTEGER,
    over_wires_nm INTEGER,
    wire_diameter_nm INTEGER,
    uncertainty_nm INTEGER,
    extra TEXT,                      -- JSON: cells under unknown headers
    origin_id INTEGER                -- for a correction, the first record of its chain
);
CREATE INDEX inspections_by_time ON inspections (lot_id, at);
CREATE INDEX inspections_by_serial ON inspections (lot_id, serial) WHERE serial IS NOT NULL;

-- An inspection named here no longer counts: it was voided, or corrected by `replacement_id`.
CREATE TABLE amendments (
    inspection_id INTEGER PRIMARY KEY REFERENCES inspections,
    replacement_id INTEGER UNIQUE REFERENCES inspections,
    reason TEXT NOT NULL,
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);

CREATE VIEW current_inspections AS
SELECT * FROM inspections WHERE id NOT IN (SELECT inspection_id FROM amendments);

-- A characteristic other than the thread's, with its own limits. Changed limits make another row.
CREATE TABLE characteristics (
    id INTEGER PRIMARY KEY,
    part TEXT NOT NULL,
    name TEXT NOT NULL,
    unit TEXT NOT NULL,
    nominal REAL,
    lower REAL,
    upper REAL,
    natural_lower INTEGER NOT NULL,  -- a natural boundary, which is no limit for Cpk
    natural_upper INTEGER NOT NULL
);
CREATE INDEX characteristics_by_name ON characteristics (name, part);

CREATE TABLE measurements (
    id INTEGER PRIMARY KEY,
    characteristic_id INTEGER NOT NULL REFERENCES characteristics,
    source_id INTEGER NOT NULL REFERENCES sources,
    line INTEGER NOT NULL,
    fingerprint INTEGER NOT NULL,
    at INTEGER NOT NULL,
    timed INTEGER NOT NULL,
    value REAL NOT NULL,
    sample_size REAL,                -- set where `value` is a count of defects
    verdict TEXT,
    stated_verdict TEXT,             -- the file's own
    serial TEXT,
    lot TEXT,
    subgroup TEXT,
    operator TEXT,
    instrument TEXT,
    machine TEXT
);
CREATE INDEX measurements_by_time ON measurements (characteristic_id, at);

CREATE TABLE voided_measurements (
    measurement_id INTEGER PRIMARY KEY REFERENCES measurements,
    reason TEXT NOT NULL,
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);

CREATE VIEW current_measurements AS
SELECT * FROM measurements WHERE id NOT IN (SELECT measurement_id FROM voided_measurements);

CREATE TRIGGER lots_no_rename BEFORE UPDATE OF id, thread, side, name ON lots
BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER sources_no_update BEFORE UPDATE ON sources BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER sources_no_delete BEFORE DELETE ON sources BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER source_rows_no_update BEFORE UPDATE ON source_rows BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER source_rows_no_delete BEFORE DELETE ON source_rows BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER limits_no_update BEFORE UPDATE ON limits BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER limits_no_delete BEFORE DELETE ON limits BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER inspections_no_update BEFORE UPDATE ON inspections BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER inspections_no_delete BEFORE DELETE ON inspections BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER amendments_no_update BEFORE UPDATE ON amendments BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER amendments_no_delete BEFORE DELETE ON amendments BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER characteristics_no_update BEFORE UPDATE ON characteristics BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER characteristics_no_delete BEFORE DELETE ON characteristics BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER measurements_no_update BEFORE UPDATE ON measurements BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER measurements_no_delete BEFORE DELETE ON measurements BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER voided_measurements_no_update BEFORE UPDATE ON voided_measurements BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER voided_measurements_no_delete BEFORE DELETE ON voided_measurements BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
