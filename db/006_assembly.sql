-- Pairs of a stud and a hole that have left the stock together.
CREATE TABLE pick_lists (
    id INTEGER PRIMARY KEY,
    fit TEXT NOT NULL,
    work_order TEXT NOT NULL,
    request_key TEXT UNIQUE,         -- chosen by the sender, so that a repeated request issues nothing more
    recorded_by TEXT NOT NULL,
    recorded_at TEXT NOT NULL
);

-- The two unique constraints are the two ways of naming a piece, so that neither can be issued twice.
CREATE TABLE issued_pieces (
    pick_list_id INTEGER NOT NULL REFERENCES pick_lists,
    pair INTEGER NOT NULL,           -- its place in the list, from 1
    side TEXT NOT NULL CHECK (side IN ('external', 'internal')),
    inspection_id INTEGER NOT NULL REFERENCES inspections,
    origin_id INTEGER NOT NULL UNIQUE REFERENCES inspections,  -- the first record of that inspection's chain
    lot_id INTEGER NOT NULL REFERENCES lots,
    serial TEXT,
    PRIMARY KEY (pick_list_id, pair, side),
    UNIQUE (lot_id, serial)
) WITHOUT ROWID;

CREATE TRIGGER pick_lists_no_update BEFORE UPDATE ON pick_lists BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER pick_lists_no_delete BEFORE DELETE ON pick_lists BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER issued_pieces_no_update BEFORE UPDATE ON issued_pieces BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
CREATE TRIGGER issued_pieces_no_delete BEFORE DELETE ON issued_pieces BEGIN SELECT RAISE(ABORT, 'history is append-only'); END;
