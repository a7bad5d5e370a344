// The running servers, which follow the manifests. A folder's own stamp is of no use, since servers write files there.
import { isDeepStrictEqual } from 'node:util';
import type { Log } from 'ccr-router/plugin-api';
import { type Entry, readManifests, stampOf } from './manifests.js';
import type { Server } from './server.js';

export interface Lease {
  servers: Server[];
  /** A line for each part of the manifests that was left out. */
  problems: string[];
  release(): void;
}

export class Fleet {
  readonly #dirs: string[];
  readonly #start: (entry: Entry) => Server;
  readonly #log: Log;
  readonly #leases = new Set<Lease>();
  /** Those that the manifests no longer list, until they have closed. */
  readonly #retired = new Set<Server>();
  #servers: Server[] = [];
  #problems: string[] = [];
  #stamp: string | undefined;

  constructor(dirs: string[], start: (entry: Entry) => Server, log: Log) {
    this.#dirs = dirs;
    this.#start = start;
    this.#log = log;
    this.#refresh();
  }

  /** The servers that the manifests list now. Whatever is edited later, they run until they are released. */
  lease(): Lease {
    this.#refresh();
    const release = (): void => {
      this.#leases.delete(lease);
      this.#closeUnused();
    };
    const lease: Lease = { servers: this.#servers, problems: this.#problems, release };
    this.#leases.add(lease);
    return lease;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#servers, ...this.#retired].map((server) => server.close()));
  }

  #refresh(): void {
    const stamp = stampOf(this.#dirs);
    if (stamp === this.#stamp) return;
    this.#stamp = stamp;
    const { entries, problems } = readManifests(this.#dirs);
    for (const problem of problems) this.#log.warn(`mcp: ${problem}`);
    const before = this.#servers;
    const running = (entry: Entry): Server | undefined =>
      before.find((server) => !server.problem && isDeepStrictEqual(server.entry, entry));
    this.#servers = entries.map((entry) => running(entry) ?? this.#start(entry));
    this.#problems = problems;
    for (const server of before) if (!this.#servers.includes(server)) this.#retired.add(server);
    this.#closeUnused();
  }

  #closeUnused(): void {
    for (const server of this.#retired) {
      if ([...this.#leases].some(({ servers }) => servers.includes(server))) continue;
      void server.close().then(() => this.#retired.delete(server));
    }
  }
}
