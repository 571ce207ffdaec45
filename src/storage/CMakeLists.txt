target_sources(linebloom PRIVATE draft.c format.c input.c plain.c read.c seal.c system.c write.c writer.c)
