-- Both tables name what is charted in the same five columns. A thread's characteristic has `thread` and `side`;
-- any other has `part` and `unit`. Those that do not apply are ''.

-- Frozen control limits. The latest row of a characteristic is in force; one without a centre lifts the limits.
CREATE TABLE baselines (
    id INTEGER PRIMARY KEY,
    characteristic TEXT NOT NULL,
    thread TEXT NOT NULL,
    side TEXT NOT NULL,
    part TEXT NOT NULL,
    unit TEXT NOT NULL,
    center REAL,
    sigma REAL,                      -- of one reading, whatever the subgroup size
    estimator TEXT,
    chart TEXT,
    subgroups TEXT,                  -- a size or a column's name
    rules TEXT,
    parameters TEXT,                 -- JSON: EWMA's and CUSUM's
    lot TEXT,                        -- NULL if the readings were not of one lot
    first_record INTEGER,
    last_record INTEGER,
    readings INTEGER,
    left_out TEXT,                   -- JSON: [{"records": [...], "cause": "..."}], an entry a point
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);
CREATE INDEX baselines_by_characteristic ON baselines (characteristic, thread);

-- Why a point signalled and what was done. The latest row of a record is shown; the earlier ones stay.
CREATE TABLE signal_causes (
    id INTEGER PRIMARY KEY,
    characteristic TEXT NOT NULL,
    thread TEXT NOT NULL,
    side TEXT NOT NULL,
    part TEXT NOT NULL,
    unit TEXT NOT NULL,
    record INTEGER NOT NULL,         -- the point's last inspection (the first record of its chain) or measurement
    cause TEXT NOT NULL,
    action TEXT NOT NULL,
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);
CREATE INDEX signal_causes_by_record ON signal_causes (characteristic, thread, record);

CREATE TRIGGER baselines_no_update BEFORE UPDATE ON baselines BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER baselines_no_delete BEFORE DELETE ON baselines BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER signal_causes_no_update BEFORE UPDATE ON signal_causes BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER signal_causes_no_delete BEFORE DELETE ON signal_causes BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
