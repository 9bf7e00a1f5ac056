BEGIN TRANSACTION;
CREATE TABLE alarms (
        line TEXT NOT NULL, id INTEGER NOT NULL, raised REAL NOT NULL, reason TEXT NOT NULL,
        statistic REAL, "limit" REAL, age REAL NOT NULL,
        units INTEGER NOT NULL, defects INTEGER NOT NULL, seconds REAL NOT NULL,
        PRIMARY KEY (line, id)
    );
INSERT INTO "alarms" VALUES('a',1,1800000004.0,'limit',9.0,4.0,8.3333333333333338682e-04,300,10,3.0);
INSERT INTO "alarms" VALUES('a',2,1800000006.0,'limit',9.0,4.0,5.55555555555555555073e-04,200,10,2.0);
CREATE TABLE counts (
        line TEXT NOT NULL, ended REAL NOT NULL, seconds REAL NOT NULL,
        units INTEGER NOT NULL, defects INTEGER NOT NULL
    );
INSERT INTO "counts" VALUES('a',1800000002.0,1.0,100,0);
INSERT INTO "counts" VALUES('a',1800000003.0,1.0,100,0);
INSERT INTO "counts" VALUES('a',1800000004.0,1.0,100,10);
INSERT INTO "counts" VALUES('a',1800000005.0,1.0,100,0);
INSERT INTO "counts" VALUES('a',1800000006.0,1.0,100,10);
CREATE TABLE events (
        line TEXT NOT NULL, time REAL NOT NULL, event TEXT NOT NULL, "by" TEXT, note TEXT,
        alarm INTEGER, last_good REAL NOT NULL, first_bad REAL
    );
INSERT INTO "events" VALUES('a',1800000004.0,'repaired','Zoë','New punch.',1,3.0,3.0);
CREATE TABLE lines (line TEXT PRIMARY KEY, state TEXT NOT NULL);
INSERT INTO "lines" VALUES('a','{"wiring":"a/units|a/defects|","health":[1800000006.0,true,{}],"pairing":[5500,70,0.0,0.0,false,false,true,1800000006.0,1.0,100,null,null,false,false],"time":[1800000006.0,null,[0.01,0.01,0.01,0.01,0.01],0.0],"totals":[5500,70],"counters":"100 10 3","run":[200,10,2.0,2.0,0.0],"ledger":[1800000006.0,1800000006.0,0,0,0,5,2],"plant":3751981041,"fit":[0,0,[],0.0,[],[]],"alarm":[2,1800000006.0,"limit",9.0,4.0,0.0005555555555555556,200,10,2.0],"gathered":[0,0,0.0,0,0],"monitor":{"version":1,"rule":"cusum:2:-6.7275117417074455","action":"stop","units":"100","defects":"10","log_odds":"-inf","inspections":"0","age":"0.0005555555555555556","age_carry":"0.0","stop_age":null,"units_counter":null,"defects_counter":null,"checksum":"crc32:4a9597f0"}}');
CREATE TABLE watcher (identity TEXT NOT NULL);
INSERT INTO "watcher" VALUES('stopline5a73e6f64c0d47');
CREATE INDEX counts_by_line ON counts (line);
CREATE INDEX events_by_line ON events (line);
COMMIT;
PRAGMA application_id = 1400139632;
PRAGMA user_version = 1;
