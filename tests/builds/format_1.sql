-- A warehouse with run history in format 1, and a table that its user added. Never edit this file.
create schema history;
create table history.format as select 1 as version;
create table history.indices (
    run_id varchar, run_number integer, built_at timestamp, versions varchar, index_id varchar,
    status varchar, message varchar, spec varchar, inputs varchar
);
create table history.index_values (
    run_id varchar, index_id varchar, year integer, status varchar, n_units bigint, n_positive bigint,
    nominal_cpue double, index_value double, se double, cv double, log_se double, lower double, upper double,
    relative_index double
);
insert into history.indices values
    ('stored', 7, '2026-01-05 10:00:00', '{"catchrate": "0.1.0"}', 'pounds', 'ok', '', '{}', '{"sets.csv": "0"}');
insert into history.index_values values ('stored', 'pounds', 2001, 'ok', 10, 5, 4, 2, 0.4, 0.2, 0.198, 1.3, 3, 1);
create table main.my_notes as select 'keep me' as note;
