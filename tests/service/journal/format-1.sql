-- A journal of format 1, as sqlite3 dumps it. Every release must open it: never change it.
PRAGMA application_id = 1114853492;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    at_s REAL NOT NULL,
    kind TEXT NOT NULL,
    detail TEXT NOT NULL
);
INSERT INTO "events" VALUES(1,1767600120.0,'override','{"unit":"G2","mw":105.0,"until":null,"reason":"[bold]boiler test\u001b"}');
INSERT INTO "events" VALUES(2,1767600120.0,'stop','{}');
CREATE TABLE fleets (
    digest TEXT PRIMARY KEY,
    last_sequence INTEGER,
    fleet TEXT NOT NULL
);
INSERT INTO "fleets" VALUES('6539725b81dc4462',NULL,'{"name":"north","interval_s":60.0,"units":[{"id":"G1","min_mw":20.0,"max_mw":200.0,"cost":{"linear":10.0,"quadratic":0.01},"ramp":{"up":0.16666666666666666,"down":0.16666666666666666,"per":"second"},"initial_mw":100.0},{"id":"G2","min_mw":20.0,"max_mw":200.0,"cost":{"linear":20.0,"quadratic":0.01},"ramp":{"up":0.16666666666666666,"down":0.16666666666666666,"per":"second"},"initial_mw":100.0},{"id":"G3","min_mw":20.0,"max_mw":200.0,"cost":{"linear":30.0,"quadratic":0.01},"ramp":{"up":0.16666666666666666,"down":0.16666666666666666,"per":"second"},"initial_mw":100.0,"prohibited_zones":[[150.0,170.0]]}]}');
CREATE TABLE schedules (
    sequence INTEGER PRIMARY KEY,
    issued_at_s REAL NOT NULL,
    demand_mw REAL NOT NULL,
    generation_mw REAL NOT NULL,
    losses_mw REAL NOT NULL,
    fuel_cost_per_h REAL NOT NULL,
    price_per_mwh REAL,
    imbalance_mw REAL NOT NULL,
    measured_mw REAL,
    published INTEGER NOT NULL DEFAULT 1,
    follows INTEGER,
    fleet TEXT NOT NULL,
    inputs TEXT NOT NULL,
    schedule TEXT NOT NULL
);
INSERT INTO "schedules" VALUES(1,1767600000.0,300.0,3.00000000000000170523e+02,0.0,6.1020000000000036381e+03,2.20000000000000035522e+01,0.0,NULL,1,NULL,'6539725b81dc4462','{"clock":{"id":"an earlier boot","monotonic_us":1000000000,"offset_us":1767599000000000},"demand":{"":{"mw":300.0,"at_s":1000.0,"timestamp_s":null}},"offline":[],"tripped":[],"min_mw":{},"max_mw":{},"overrides":[],"measured_mw":{}}','{"schema":1,"fleet":"north","sequence":1,"method":"exact","status":"optimal","issued_at":"2026-01-05T08:00:00.000000Z","reach_by":"2026-01-05T08:01:00.000000Z","valid_until":"2026-01-05T08:01:00.000000Z","demand_mw":300.0,"losses_mw":0.0,"imbalance_mw":0.0,"fuel_cost_per_h":6102.000000000004,"emission_kg_per_h":0.0,"objective_per_h":6102.000000000004,"lower_bound_per_h":6101.999999999923,"gap":1.3265327508651354e-14,"price_per_mwh":22.000000000000004,"solve_ms":336.52833799988,"headroom_up_mw":30.0,"headroom_down_mw":30.0,"reserve":null,"units":{"G1":{"mw":110.0,"from_mw":100.0,"limited_by":"ramp_up","outside":null},"G2":{"mw":100.00000000000017,"from_mw":100.0,"limited_by":null,"outside":null},"G3":{"mw":90.0,"from_mw":100.0,"limited_by":"ramp_down","outside":null}},"areas":{},"ties":[]}');
INSERT INTO "schedules" VALUES(2,1767600060.0,300.0,2.99999999999999829476e+02,0.0,5.9079999999999963621e+03,2.19999999999999964464e+01,0.0,NULL,1,1,'6539725b81dc4462','{"clock":{"id":"an earlier boot","monotonic_us":1060000000,"offset_us":1767599000000000},"demand":{"":{"mw":300.0,"at_s":1060.0,"timestamp_s":null}},"offline":[],"tripped":[],"min_mw":{},"max_mw":{},"overrides":[],"measured_mw":{}}','{"schema":1,"fleet":"north","sequence":2,"method":"exact","status":"optimal","issued_at":"2026-01-05T08:01:00.000000Z","reach_by":"2026-01-05T08:02:00.000000Z","valid_until":"2026-01-05T08:02:00.000000Z","demand_mw":300.0,"losses_mw":0.0,"imbalance_mw":0.0,"fuel_cost_per_h":5907.999999999996,"emission_kg_per_h":0.0,"objective_per_h":5907.999999999996,"lower_bound_per_h":5907.999999999924,"gap":1.2315432657724154e-14,"price_per_mwh":21.999999999999996,"solve_ms":0.41826300002867356,"headroom_up_mw":30.0,"headroom_down_mw":30.0,"reserve":null,"units":{"G1":{"mw":120.0,"from_mw":110.0,"limited_by":"ramp_up","outside":null},"G2":{"mw":99.99999999999982,"from_mw":100.00000000000017,"limited_by":null,"outside":null},"G3":{"mw":80.0,"from_mw":90.0,"limited_by":"ramp_down","outside":null}},"areas":{},"ties":[]}');
INSERT INTO "schedules" VALUES(3,1767600120.0,190.0,190.0,0.0,4832.5,31.7,0.0,NULL,1,2,'6539725b81dc4462','{"clock":{"id":"an earlier boot","monotonic_us":1120000000,"offset_us":1767599000000000},"demand":{"":{"mw":190.0,"at_s":1120.0,"timestamp_s":null}},"offline":["G1"],"tripped":["G1"],"min_mw":{},"max_mw":{},"overrides":[{"unit":"G2","mw":105.0,"until_s":null,"reason":"[bold]boiler test\u001b"}],"measured_mw":{}}','{"schema":1,"fleet":"north","sequence":3,"method":"exact","status":"optimal","issued_at":"2026-01-05T08:02:00.000000Z","reach_by":"2026-01-05T08:02:30.000001Z","valid_until":"2026-01-05T08:03:00.000000Z","demand_mw":190.0,"losses_mw":0.0,"imbalance_mw":0.0,"fuel_cost_per_h":4832.5,"emission_kg_per_h":0.0,"objective_per_h":4832.5,"lower_bound_per_h":4832.499999999933,"gap":1.3927078723475776e-14,"price_per_mwh":31.7,"solve_ms":0.4916420002700761,"headroom_up_mw":10.0,"headroom_down_mw":10.0,"reserve":null,"units":{"G1":{"mw":0.0,"from_mw":0.0,"limited_by":"offline","outside":null},"G2":{"mw":105.0,"from_mw":99.99999999999982,"limited_by":"manual","outside":null},"G3":{"mw":85.0,"from_mw":80.0,"limited_by":null,"outside":null}},"areas":{},"ties":[]}');
CREATE TABLE state (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    topic_root TEXT NOT NULL,
    snapshot TEXT NOT NULL
);
INSERT INTO "state" VALUES(1,'basepoint/north','{"format":1,"clock":{"id":"an earlier boot","monotonic_us":1120000000,"offset_us":1767599000000000},"sequence":3,"confirmed":3,"earlier_us":[[0,0],[1767600000000000,1000000000],[1767600060000000,1060000000]],"path":{"sequence":3,"start_us":1120000000,"issued_us":1767600120000000,"reach_us":30000001,"units":["G1","G2","G3"],"from_mw":[0.0,99.99999999999982,80.0],"mw":[0.0,105.0,85.0]},"demand":{"":{"mw":190.0,"at_s":1120.0,"timestamp_s":null}},"offline":["G1"],"tripped":[],"offline_in":{},"not_following":[],"min_mw":{},"max_mw":{},"measured_mw":{},"measured_at_s":{},"timestamps_s":[],"overrides":[{"unit":"G2","mw":105.0,"until_s":null,"reason":"[bold]boiler test\u001b"}]}');
CREATE INDEX schedules_by_time ON schedules (issued_at_s);
COMMIT;
