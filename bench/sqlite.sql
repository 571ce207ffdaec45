-- A million orders, of which 5% match one of 100,000 customers. The filter is about 120 KiB.
-- CROSS JOIN makes the orders the outer loop.
CREATE TABLE customers(id INTEGER, name TEXT);
CREATE TABLE orders(customer_id INTEGER);
INSERT INTO customers SELECT value * 20, 'name' FROM generate_series(1, 100000);
INSERT INTO orders SELECT value * 1234577 % 2000003 FROM generate_series(1, 1000000);
CREATE INDEX by_id ON customers(id);
CREATE TABLE filters AS SELECT bloom_build(id) AS filter FROM customers;
CREATE VIEW joined AS SELECT * FROM orders CROSS JOIN customers ON customer_id = id;

.timer on
SELECT 'no filter', count(name) FROM joined;
SELECT 'built and opened', count(name) FROM joined
WHERE bloom_contains((SELECT bloom_open(bloom_build(id)) FROM customers), customer_id);
SELECT 'a BLOB from a subquery', count(name) FROM joined
WHERE bloom_contains((SELECT filter FROM filters), customer_id);
