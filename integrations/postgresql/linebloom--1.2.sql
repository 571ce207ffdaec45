\echo Use "CREATE EXTENSION linebloom" to load this file. \quit

-- A key is anycompatible and not "any", so that a literal or a parameter with no type is text.

CREATE FUNCTION linebloom_contains_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_contains_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

-- Not STRICT: a NULL filter is an error, since NULL would drop every row of a join.
CREATE FUNCTION bloom_contains(filter bytea, key anycompatible) RETURNS boolean
    AS 'MODULE_PATHNAME', 'linebloom_pg_contains' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2
    SUPPORT linebloom_contains_support;

CREATE FUNCTION bloom_info(filter bytea) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'linebloom_pg_info' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;

-- bloom_build

CREATE FUNCTION linebloom_build_step(internal, anycompatible) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_build_step' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION linebloom_build_step(internal, anycompatible, float8) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_build_step' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION linebloom_build_step(internal, anycompatible, float8, bigint) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_build_step' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 2;
CREATE FUNCTION linebloom_build_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_build_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE;
CREATE FUNCTION linebloom_build_serialize(internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'linebloom_pg_build_serialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION linebloom_build_deserialize(bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_build_deserialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION linebloom_build_final(internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'linebloom_pg_build_final' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

CREATE AGGREGATE bloom_build(key anycompatible) (
    SFUNC = linebloom_build_step, STYPE = internal, FINALFUNC = linebloom_build_final,
    COMBINEFUNC = linebloom_build_combine, SERIALFUNC = linebloom_build_serialize,
    DESERIALFUNC = linebloom_build_deserialize, PARALLEL = SAFE
);
CREATE AGGREGATE bloom_build(key anycompatible, rate float8) (
    SFUNC = linebloom_build_step, STYPE = internal, FINALFUNC = linebloom_build_final,
    COMBINEFUNC = linebloom_build_combine, SERIALFUNC = linebloom_build_serialize,
    DESERIALFUNC = linebloom_build_deserialize, PARALLEL = SAFE
);
CREATE AGGREGATE bloom_build(key anycompatible, rate float8, capacity bigint) (
    SFUNC = linebloom_build_step, STYPE = internal, FINALFUNC = linebloom_build_final,
    COMBINEFUNC = linebloom_build_combine, SERIALFUNC = linebloom_build_serialize,
    DESERIALFUNC = linebloom_build_deserialize, PARALLEL = SAFE
);

-- bloom_union

CREATE FUNCTION linebloom_union_step(internal, bytea) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_union_step' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION linebloom_union_combine(internal, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_union_combine' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;
CREATE FUNCTION linebloom_union_deserialize(bytea, internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'linebloom_pg_union_deserialize' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION linebloom_union_final(internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'linebloom_pg_union_final' LANGUAGE C IMMUTABLE PARALLEL SAFE COST 1000;

CREATE AGGREGATE bloom_union(filter bytea) (
    SFUNC = linebloom_union_step, STYPE = internal, FINALFUNC = linebloom_union_final,
    COMBINEFUNC = linebloom_union_combine, SERIALFUNC = linebloom_union_final,
    DESERIALFUNC = linebloom_union_deserialize, PARALLEL = SAFE
);
