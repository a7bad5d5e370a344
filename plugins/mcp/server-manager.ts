import { isDeepStrictEqual } from 'node:util';
import type { Log } from 'ccr-router/plugin-api';
import { getManifestsFingerprint, readManifests, type ServerEntry } from './manifests.js';
import type { ManagedServer } from './server.js';

export interface ServerLease {
  servers: ManagedServer[];
  /** One message for each folder, manifest or server entry that was left out. */
  problems: string[];
  release(): void;
}

/** Starts and stops MCP servers so that they match the manifests, which are checked for changes on every request. */
export class ServerManager {
  readonly #dirs: string[];
  readonly #startServer: (entry: ServerEntry) => ManagedServer;
  readonly #log: Log;
  readonly #leases = new Set<ServerLease>();
  /** Servers that are no longer in use for new requests, but have not closed yet. */
  readonly #retired = new Set<ManagedServer>();
  #servers: ManagedServer[] = [];
  #problems: string[] = [];
  #fingerprint: string | undefined;

  constructor(dirs: string[], startServer: (entry: ServerEntry) => ManagedServer, log: Log) {
    this.#dirs = dirs;
    this.#startServer = startServer;
    this.#log = log;
    this.#refresh();
  }

  /** Returns the servers that the manifests list. They keep running until `release`, even if a manifest changes. */
  acquire(): ServerLease {
    this.#refresh();
    const release = (): void => {
      this.#leases.delete(lease);
      this.#closeUnused();
    };
    const lease: ServerLease = { servers: this.#servers, problems: this.#problems, release };
    this.#leases.add(lease);
    return lease;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#servers, ...this.#retired].map((server) => server.close()));
  }

  #refresh(): void {
    const fingerprint = getManifestsFingerprint(this.#dirs);
    if (fingerprint === this.#fingerprint) return;
    this.#fingerprint = fingerprint;
    const { entries, problems } = readManifests(this.#dirs);
    for (const problem of problems) this.#log.warn(`mcp: ${problem}`);
    const previous = this.#servers;
    const findRunning = (entry: ServerEntry): ManagedServer | undefined =>
      previous.find((server) => !server.problem && isDeepStrictEqual(server.entry, entry));
    this.#servers = entries.map((entry) => findRunning(entry) ?? this.#startServer(entry));
    this.#problems = problems;
    for (const server of previous) if (!this.#servers.includes(server)) this.#retired.add(server);
    this.#closeUnused();
  }

  #closeUnused(): void {
    for (const server of this.#retired) {
      if ([...this.#leases].some(({ servers }) => servers.includes(server))) continue;
      void server.close().then(() => this.#retired.delete(server));
    }
  }
}
