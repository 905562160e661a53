-- A lab's gauges for round threads, each with the limits of the diameter that is followed, as they stood then.
CREATE TABLE gauges (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,              -- the lab's own number; free again once the gauge is retired
    thread TEXT NOT NULL,
    kind INTEGER NOT NULL,           -- as numbered in ГОСТ 28094-89
    shared_go INTEGER NOT NULL,      -- made to note 2 of table 5
    min_nm INTEGER NOT NULL,
    max_nm INTEGER NOT NULL,
    wear_limit_nm INTEGER,
    grows INTEGER NOT NULL,          -- a ring or snap gauge, which wears larger
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);

CREATE TABLE gauge_sizes (
    id INTEGER PRIMARY KEY,
    gauge_id INTEGER NOT NULL REFERENCES gauges,
    measured_on TEXT NOT NULL,       -- an ISO 8601 date
    size_nm INTEGER NOT NULL,
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);
CREATE INDEX gauge_sizes_by_date ON gauge_sizes (gauge_id, measured_on);

CREATE TABLE voided_gauge_sizes (
    size_id INTEGER PRIMARY KEY REFERENCES gauge_sizes,
    reason TEXT NOT NULL,
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);

CREATE TABLE retired_gauges (
    gauge_id INTEGER PRIMARY KEY REFERENCES gauges,
    reason TEXT NOT NULL,
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);

CREATE TRIGGER gauges_no_update BEFORE UPDATE ON gauges BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER gauges_no_delete BEFORE DELETE ON gauges BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER gauge_sizes_no_update BEFORE UPDATE ON gauge_sizes BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER gauge_sizes_no_delete BEFORE DELETE ON gauge_sizes BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER voided_gauge_sizes_no_update BEFORE UPDATE ON voided_gauge_sizes BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER voided_gauge_sizes_no_delete BEFORE DELETE ON voided_gauge_sizes BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER retired_gauges_no_update BEFORE UPDATE ON retired_gauges BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER retired_gauges_no_delete BEFORE DELETE ON retired_gauges BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
