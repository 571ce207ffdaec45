"""The command on real file systems: after status 0, the keys are there."""

import os
import resource

from disks import MIB, DiskTest, fill, main, mounted, run

LINEBLOOM = '"$LINEBLOOM"'
KINDS = {"plain": "-n 10k", "growing": "", "expiring": "--window 10k"}


def assert_has(path, keys=2000):
    run(f"{LINEBLOOM} verify {path} && test $(seq {keys} | {LINEBLOOM} query -c {path}) = {keys}")


def dedup(path, keys, options=""):
    return f"seq {keys} | {LINEBLOOM} dedup --filter {path} {options} -p 1e-9 >/dev/null"


class Command(DiskTest):
    def test_a_power_cut_after_each_way_to_write(self):
        run(f"seq 2000 | {LINEBLOOM} build whole")
        for path, command in (
                ("disk/f", f"seq 2000 | {LINEBLOOM} build disk/f"),
                ("disk/empty", f"seq 2000 | {LINEBLOOM} add disk/empty"),
                ("disk/f", f"{LINEBLOOM} create disk/f --counting -n 10k && "
                           f"seq 2000 | {LINEBLOOM} add disk/f"),
                ("disk/f", dedup("disk/f", 2000)),
                ("disk/other40", f"{LINEBLOOM} copy whole /dev/stdout >disk/other40")):
            self.after_a_cut(lambda _: run(command), lambda: assert_has(path))

    def test_a_power_cut_after_dedup_keeps_its_output(self):
        cases = [(f"disk/{kind}{number}", options, way) for kind, options in KINDS.items()
                 for number, way in enumerate(("-o", ">", ">>"))]

        def act(_):
            for path, options, way in cases:
                run(f"mkdir {path}; seq 2000 | {LINEBLOOM} dedup --filter {path}.bloom {options} "
                    f"-p 1e-9 {way} {path}/out")

        def check():
            for path, _, _ in cases:
                run(f"seq 2000 | cmp - {path}/out")
                assert_has(f"{path}.bloom")
        self.after_a_cut(act, check)

    def test_a_few_queries_of_a_cold_file_read_little(self):
        how = f"{self.make_image('XFS')} image"
        with mounted(how):
            run(f"seq 100 | {LINEBLOOM} build disk/plain -n 30M")
            run(f"seq 100 | {LINEBLOOM} build disk/counting -n 15M --counting")
            run(f"seq 100 | {LINEBLOOM} dedup --filter disk/expiring --window 15M -p 1%")
            run(f"seq 100 | {LINEBLOOM} query disk/plain")  # so that the program is in memory
        with mounted(how):
            for kind in ("plain", "counting", "expiring"):
                before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock
                run(f"test $(seq 50 | {LINEBLOOM} query -c disk/{kind}) = 50")
                sectors = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock - before
                self.assertIn(sectors * 512, range(40 * 4096, MIB), kind)

    def test_every_kind_on_exfat(self):
        with self.disk("exFAT"):
            for kind, options in KINDS.items():
                run(dedup(f"disk/{kind}", 1000, options))
                run(dedup(f"disk/{kind}", 2000, options))
                run(f"{LINEBLOOM} copy disk/{kind} disk/copy --force")
                assert_has("disk/copy")
                run(f"{LINEBLOOM} remove disk/{kind}")
            self.assertEqual(os.listdir("disk"), ["copy"])

    def test_every_kind_from_the_lower_layer_of_a_container(self):
        os.mkdir("lower")
        for kind, options in KINDS.items():
            run(dedup(f"lower/{kind}", 1000, options))
        with self.overlay():
            for kind, options in KINDS.items():
                run(dedup(f"disk/{kind}", 2000, options))
                assert_has(f"disk/{kind}")

    def test_a_full_disk_is_loud_and_keeps_the_old_keys(self):
        with self.disk("tmpfs"):
            run(dedup("disk/f", 1000))
            fill("disk")
            run(f"{dedup('disk/f', 2000)} 2>errors; test $? = 2 && grep 'No space left' errors")
            assert_has("disk/f", 1000)
            self.assertEqual(sorted(os.listdir("disk")), ["f", "filler"])


if __name__ == "__main__":
    main()
