"""Every command of linebloom on redis:// addresses, against real servers."""

import errno
import os
import socket
import subprocess
import time
import unittest
from pathlib import Path

from support import PATIENCE, CommandTest, lines, urls, words

SIZE = ("-n", "300k", "-p", "1e-10")  # several pieces, and no false positives


class RedisTest(CommandTest):
    nodes = 1

    def setUp(self):
        super().setUp()
        for variable in ("USER", "PASSWORD"):
            os.environ.pop("LINEBLOOM_REDIS_" + variable, None)
        os.environ["LINEBLOOM_REDIS_TIMEOUT_MS"] = "60000"
        self.host = subprocess.Popen([os.environ["REDIS_HOST"], str(self.nodes)],
                                     stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.addCleanup(self.host.__exit__, None, None, None)
        self.ports = [int(port) for port in self.host.stdout.readline().split()]
        self.seen = self.address("seen")

    def address(self, name, login="", node=0):
        return f"redis://{login}127.0.0.1:{self.ports[node % self.nodes]}/{name}"

    def redis(self, command, node=0):
        """The first line of the reply."""
        with socket.create_connection(("127.0.0.1", self.ports[node]), PATIENCE) as connection:
            connection.sendall(command.encode() + b"\r\n")
            with connection.makefile() as replies:
                reply = replies.readline().strip()
        self.assertNotEqual(reply[0], "-", reply)
        return reply[1:]

    def check_shared_dedup(self):
        keys = words().splitlines(keepends=True)[:40000]
        Path("words").write_bytes(b"".join(keys + keys[:5000]))
        workers = []
        for number in range(4):
            with open(f"out{number}", "wb") as output:
                workers.append(self.start("dedup", "--filter", self.address("seen", node=number),
                                          *SIZE, stdout=output))
        # They race to make the filter. Each is first to one line, and then they race for the rest.
        for number, worker in enumerate(workers):
            worker.stdin.write(urls(number, number + 1))
            self.wait_for_key(self.seen, urls(number, number + 1))
        feeders = [subprocess.Popen(["cat", "words"], stdout=worker.stdin) for worker in workers]
        for feeder, worker in zip(feeders, workers):
            self.assertEqual(feeder.wait(PATIENCE), 0)
            self.finish(worker)
        printed = b"".join(Path(f"out{number}").read_bytes() for number in range(4))
        self.assert_same(b"".join(sorted(printed.splitlines(keepends=True))),
                         b"".join(sorted(keys + urls(0, 4).splitlines(keepends=True))))
        self.assertEqual(self.ok("dedup", "--filter", self.seen, "words"), b"")

    def check_copies(self):
        self.ok("build", "local", *SIZE, "--seed", "9", input=urls(0, 5000))
        self.ok("copy", "local", self.seen)
        self.assertEqual(self.ok("query", self.seen, input=urls(0, 9000)), urls(0, 5000))
        self.assertEqual(self.info(self.seen), self.info("local"))
        self.fails("--force", "copy", "local", self.seen)

        for name in ("local", self.seen):
            self.ok("add", name, input=urls(4000, 9000))
        twin = self.address("a {twin}", node=1)
        self.ok("copy", self.seen, twin)
        self.ok("copy", twin, "back")
        self.assert_same(Path("back").read_bytes(), Path("local").read_bytes())

        self.ok("build", "small", input=b"one\n")
        self.ok("copy", "small", self.seen, "--force")
        self.assertEqual(self.info(self.seen), self.info("small"))


class OneServer(RedisTest):
    def test_dedup_processes_share_the_work(self):
        self.check_shared_dedup()

    @unittest.skipUnless("STEPPING" in os.environ, "needs no-sanitizer")
    def test_output_to_a_file_is_synced_at_a_pause_and_at_the_end(self):
        reading, writing = os.pipe()
        os.write(writing, b"a\n")
        calls = []

        def on_step(step):
            if step.path.endswith("/fd/1"):
                calls.append(step.call)
                if calls == ["write", "sync"]:
                    os.write(writing, b"b\n")
                    os.close(writing)

        with open("out", "wb") as out, open(reading, "rb") as keys:
            result = self.step_through(on_step, "dedup", "--filter", self.seen, *SIZE, stdin=keys,
                                       stdout=out)
        self.assertEqual((result, calls), ((0, ""), ["write", "sync"] * 2))

    @unittest.skipUnless("STEPPING" in os.environ, "needs no-sanitizer")
    def test_a_failed_sync_records_nothing_under_dash_o_and_is_otherwise_an_error(self):
        def failing(step):
            return step.call == "sync" and errno.EIO
        command = ("dedup", "--filter", self.seen, *SIZE, "-e", "a")
        self.assertEqual(self.step_through(failing, *command, "-o", "out")[0], 2)
        self.ok("query", self.seen, "-e", "a", status=1)
        with open("out", "wb") as out:
            status, errors = self.step_through(failing, *command, stdout=out)
        self.assertEqual(status, 2)
        self.assertIn("the filter has recorded them", errors)

    def test_copy_goes_both_ways(self):
        self.check_copies()

    def test_a_counting_filter_is_published_without_its_counts(self):
        self.ok("build", "counted", "--counting", *SIZE, input=b"a\nb\n")
        self.assertIn(b"not their counts", self.call("copy", "counted", self.seen).stderr)
        self.assertEqual(self.ok("query", self.seen, input=b"a\nb\nc\n"), b"a\nb\n")
        self.fails("--counting", "subtract", self.seen, input=b"a\n")
        self.ok("subtract", "counted", input=b"a\n")
        self.ok("copy", "counted", self.seen, "--plain", "--force")
        self.assertEqual(self.ok("query", self.seen, input=b"a\nb\nc\n"), b"b\n")

    def test_life_of_a_filter(self):
        for command in ("add", "query", "info", "verify", "clear", "remove"):
            self.fails("no filter named seen", command, self.seen)
        self.fails("give its size", "dedup", "--filter", self.seen)
        self.ok("create", self.seen, *SIZE)
        self.fails("--force", "create", self.seen, *SIZE)
        self.ok("add", self.seen, input=b"a\nb\n")
        self.assertEqual(self.ok("query", self.seen, input=b"a\nc\n"), b"a\n")
        self.assertEqual(self.ok("query", self.seen, "-v", input=b"a\nc\n"), b"c\n")
        self.assertEqual(self.ok("dedup", "--filter", self.seen, input=b"d\nb\nd\n"), b"d\n")
        self.fails("", "dedup", "--filter", self.seen, "-n", "5", input=b"e\n")
        self.assertEqual(self.info(self.seen)["estimated_keys"], 3)
        self.assertIn(b"300,000", self.ok("info", self.seen))
        self.ok("verify", self.seen)
        self.ok("clear", self.seen)
        self.ok("query", self.seen, input=b"a\n", status=1)
        self.ok("create", self.seen, "-n", "10", "--force")
        self.assertEqual(self.info(self.seen)["capacity"], 10)
        self.ok("remove", self.seen)
        self.assertEqual(self.redis("DBSIZE"), "0")

    def test_build_and_merge(self):
        self.ok("build", self.seen, input=urls(0, 2000))
        self.assert_has(self.seen, urls(0, 2000))
        self.fails("--force", "build", self.seen, input=urls(0, 10))
        self.ok("build", self.seen, *SIZE, "--force", input=urls(0, 100))
        self.ok("build", "local", *SIZE, input=urls(100, 200))
        self.ok("merge", self.address("both"), self.seen, "local")
        self.ok("merge", "both", "local", self.seen)
        for name in (self.address("both"), "both"):
            self.assertEqual(self.ok("query", name, input=urls(0, 300)), urls(0, 200))

    def test_half_blocks_are_refused_by_every_way_in(self):
        half = ("-n", "1k", "--blocks-per-key", "0.5")
        for name in ("one", "two"):
            self.ok("build", name, *half, input=name.encode())
        self.ok("build", self.address("taken"), *SIZE, input=b"kept\n")
        keys = self.redis("DBSIZE")
        for command in (("create", self.seen, *half), ("build", self.seen, *half),
                        ("dedup", "--filter", self.seen, *half), ("copy", "one", self.seen),
                        ("merge", self.seen, "one", "two"),
                        ("copy", "one", self.address("taken"), "--force"),
                        ("build", self.address("taken"), *half, "--force")):
            self.assertEqual(self.fails("half blocks", *command, input=b"a\n").stdout, b"")
        self.assertEqual(self.redis("DBSIZE"), keys)
        self.assert_has(self.address("taken"), b"kept\n")

    def test_numbers(self):
        self.ok("build", self.seen, *SIZE, "--u64", input=lines(range(50)))
        self.assertEqual(self.ok("dedup", "--filter", self.seen, "--u64", input=lines(range(60))),
                         lines(range(50, 60)))
        self.assert_has(self.seen, lines(range(60)), "--u64")

    def test_the_form_of_the_key_is_recorded(self):
        self.ok("build", self.seen, *SIZE, "-f", "phone", "--digits", input=b"a,phone\n1,555-01\n")
        self.ok("copy", self.seen, "file")
        self.ok("copy", "file", self.address("copy"))
        self.ok("dedup", "--filter", self.address("copy"), "-o", "out", input=b"55501\n(9)\n9\n")
        self.assertEqual(Path("out").read_bytes(), b"(9)\n")
        self.assert_has(self.address("copy"), b"5 5 5 0 1\n+9\n")
        self.assertEqual(self.info(self.seen)["form"], ["digits"])
        self.fails("conflicts", "add", self.seen, "--u64")

    def test_query_says_that_a_large_filter_is_over_capacity(self):
        self.ok("build", self.seen, input=lines(range(1000000)))
        self.ok("query", self.seen, "-e1")
        self.call("build", self.seen, "--force", "-n1M", input=lines(range(3000000)))
        self.assertIn(b"over capacity", self.call("query", self.seen, "-e1").stderr)

    def test_five_billion_keys_need_no_local_memory(self):
        self.ok("create", self.seen, "-n", "5e9", "-p", "1e-8")
        self.assertEqual(self.ok("dedup", "--filter", self.seen, input=urls(0, 20) * 2),
                         urls(0, 20))
        self.assertGreater(self.info(self.seen)["bytes"], 40e9)

    def test_going_over_capacity_is_a_warning(self):
        self.ok("create", self.seen, "-n", "100")
        result = self.call("add", self.seen, input=urls(0, 1000))
        self.assertEqual((result.returncode, result.stderr.count(b"over capacity")), (0, 1))

    def test_a_lost_piece_is_an_error(self):
        self.ok("build", self.seen, *SIZE, input=urls(0, 1000))
        self.redis("""EVAL "return redis.call('DEL', redis.call('KEYS', '*:1')[1])" 0""")
        for command in (("query", self.seen, "-v"), ("add", self.seen), ("info", self.seen),
                        ("verify", self.seen), ("dedup", "--filter", self.seen),
                        ("copy", self.seen, "back")):
            result = self.fails("evicted", *command, input=urls(0, 1000))
            self.assertEqual(result.stdout, b"")
        self.assertFalse(Path("back").exists())
        self.ok("remove", self.seen)

    def test_a_server_that_evicts_is_warned_of_before_and_after_the_loss(self):
        dedup = ("dedup", "--filter", self.seen, *SIZE)
        self.assertEqual(self.ok(*dedup, input=b"a\n"), b"a\n")
        self.redis("CONFIG SET maxmemory 1gb maxmemory-policy allkeys-lru")
        self.assertEqual(self.ok("query", self.seen, input=b"a\n"), b"a\n")
        for command in (dedup, ("add", self.seen), ("build", self.address("b"), "--expire=1h")):
            result = self.call(*command, input=b"a\n")
            self.assertEqual((result.returncode, result.stdout), (0, b""))
            self.assertEqual(result.stderr.count(b"maxmemory-policy noeviction"), 1)
            self.assertNotIn(b"already", result.stderr)

        self.redis("CONFIG SET maxmemory 1")
        self.assertEqual(self.redis("DBSIZE"), "0")
        self.redis("CONFIG SET maxmemory 0")
        result = self.call(*dedup, input=b"a\n")
        self.assertEqual((result.returncode, result.stdout), (0, b"a\n"))
        self.assertRegex(result.stderr, rb"allkeys-lru.* already evicted \d+ keys")

    def test_a_full_server_loses_no_line(self):
        self.redis("CONFIG SET maxmemory 6mb")
        dedup = ("dedup", "--filter", self.seen, "-n", "1M", "-p", "1e-10")
        first = self.fails("OOM command not allowed", *dedup, input=urls(0, 1000)).stdout
        self.assertTrue(first)
        self.redis("CONFIG SET maxmemory 0")
        second = self.ok(*dedup, input=urls(0, 1000))
        self.assertCountEqual((first + second).splitlines(), urls(0, 1000).splitlines())

    def test_a_dead_server_is_an_error(self):
        os.environ["LINEBLOOM_REDIS_TIMEOUT_MS"] = "1500"
        worker = self.start("dedup", "--filter", self.seen, *SIZE)
        self.converse(worker, b"a\n")
        self.host.communicate(timeout=PATIENCE)
        output, errors = worker.communicate(b"b\n", PATIENCE)
        self.assertEqual((worker.returncode, output), (2, b""))
        self.assertIn(b"refused", errors)
        self.assertEqual(self.fails("refused", "query", self.seen, "-v", input=b"a\n").stdout, b"")

    def test_a_number_in_the_path_is_a_name_and_gets_advice(self):
        for name, number in (("3/seen", 3), ("0", 0)):
            result = self.call("build", self.address(name), *SIZE, input=b"a\n")
            self.assertEqual(result.returncode, 0)
            self.assertEqual(result.stderr.count(f"/{number}?filter=NAME".encode()), 1)
            self.assert_has(self.address(name + "?db=0"), b"a\n")
        self.ok("build", self.address("3?filter=seen"), *SIZE, input=b"b\n")
        self.assert_has(self.address("seen?db=3").replace("redis:", "valkey:"), b"b\n")
        self.fails("/2\\?filter=seen: .*in database 2", "info", self.address("2?filter=seen"))

    def assert_life(self, name, seconds):
        self.assertIn(int(self.redis(f"TTL linebloom:{name}")), range(seconds - 60, seconds + 1))

    def test_expire(self):
        self.ok("build", "local", *SIZE, input=b"a\n")
        self.ok("create", self.address("a"), *SIZE, "--expire", "90s")
        self.ok("build", self.address("b"), "--expire=12h", input=b"a\n")
        self.ok("copy", "local", self.address("c"), "--expire", "7d")
        self.ok("merge", self.address("d"), "local", self.address("a"), "--expire", "1h30m")
        self.ok("dedup", "--filter", self.address("e"), *SIZE, "--expire", "1.5h", input=b"a\n")
        for name, seconds in zip("abcde", (90, 43200, 604800, 5400, 5400)):
            self.assert_life(name, seconds)

        self.ok("dedup", "--filter", self.address("e"), "--expire", "2d", input=b"b\n")
        self.assert_life("e", 5400)
        self.ok("add", self.address("e"), "--expire", "2d", input=b"c\n")
        self.assert_life("e", 172800)
        self.ok("create", self.seen, *SIZE)
        self.ok("dedup", "--filter", self.seen, "--expire", "10m", input=b"b\n")
        self.assert_life("seen", 600)

        for bad in ("90", "0s", "-1h", "1x", "h", "1e3s", "1h30", "999999999d"):
            self.fails("such as 90s", "add", self.seen, "--expire=" + bad)
        self.fails("in Redis", "copy", self.seen, "file", "--expire", "1h")
        self.fails("in Redis", "dedup", "--expire", "1h")

    def test_dedup_waits_for_a_server_that_is_read_only(self):
        worker = self.start("dedup", "--filter", self.seen, *SIZE)
        self.converse(worker, b"a\n")
        self.redis(f"REPLICAOF 127.0.0.1 {self.ports[0]}")
        worker.stdin.write(b"a\nb\n")
        worker.stdin.flush()
        time.sleep(1)
        self.redis("REPLICAOF NO ONE")
        self.assertEqual(worker.communicate(timeout=PATIENCE), (b"b\n", b""))
        self.assertEqual(worker.returncode, 0)

    def test_passwords_are_never_printed(self):
        self.redis("CONFIG SET requirepass sesame")
        self.fails("NOAUTH", "info", self.seen)
        right = self.address("seen", ":sesame@")
        self.ok("create", right, "-n", "10")
        for args in (("info", right), ("info", right, "--json"), ("create", right, "-n", "10"),
                     ("add", right), ("info", self.address("other", ":sesame@")),
                     ("info", self.address("seen", ":sesame2@")), ("info", right, right),
                     ("info", self.address("seen", "sesame@")),
                     ("info", self.address("seen", ":open/sesame@")),
                     ("info", self.address("seen?password=sesame", ":sesame@")),
                     ("info", self.address("?filter=x&sentinel_password=sesame")),
                     ("info", self.address("", ":sesame@"))):
            result = self.call(*args, input=urls(0, 100))
            self.assertTrue(result.stdout + result.stderr, args)
            self.assertNotIn(b"sesame", result.stdout + result.stderr, args)
        self.assertNotIn(b"735", self.fails("%2F", "info", "redis://:a/735/b@[/x").stderr)
        os.environ["LINEBLOOM_REDIS_PASSWORD"] = "sesame"
        self.ok("remove", self.seen)

    def test_no_second_host_is_reached_or_named(self):
        with socket.create_server(("127.0.0.1", 0)) as other:
            other.setblocking(False)
            host = "%s:%d" % other.getsockname()
            start = f"redis://app:sesame@127.0.0.1:{self.ports[0]}"
            for address, pattern in ((f"{start}?filter=bob@{host}/x", "ambiguous"),
                                     (self.address(f"bob@{host}"), "no filter named bob")):
                errors = self.fails(pattern, "info", address).stderr
                self.assertNotIn(b"sesame", errors)
                self.assertNotIn(host.encode(), errors)
            self.assertRaises(BlockingIOError, other.accept)


class Cluster(RedisTest):
    nodes = 3

    def test_dedup_and_copy(self):
        self.check_shared_dedup()
        self.ok("remove", self.seen)
        self.assertEqual([self.redis("DBSIZE", node) for node in range(3)], ["0"] * 3)
        self.check_copies()


if __name__ == "__main__":
    unittest.main()
