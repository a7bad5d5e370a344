// The types of `startRouter`.
import type { JsonObject } from '../base/json.js';
import type { Log } from './plugin.js';

/** The settings of a router that a program starts. */
export type RouterOptions = {
  /** The config itself, in place of a file. */
  config?: JsonObject;
  /** The config file. By default it is `CCR_CONFIG`, or else `config.json5` in `CCR_HOME`. */
  configFile?: string;
  /** The variables to use in place of `process.env`. */
  env?: Record<string, string | undefined>;
  /** Overrides `server.host`. */
  host?: string;
  /** Overrides `server.port`. With 0, the system picks a free port. */
  port?: number | string;
  /** Sets `log.level` to `debug`. */
  debug?: boolean;
  /** A folder whose `.ccr.json5` applies. */
  projectDir?: string;
  /** One more key that may send requests. Setting it makes a key required. `ccr code` makes one for each launch. */
  launchKey?: string;
  /** Logs to standard output as well as to the file in `CCR_HOME`. */
  logToStdout?: boolean;
  /** Saves each request, prompts included, in `captures/` in `CCR_HOME`. */
  monitor?: boolean;
};

/** A router that is listening. */
export interface Router {
  /** The address that the router listens on, such as `http://127.0.0.1:3456`. */
  readonly url: string;
  /** The router's log. */
  readonly log: Log;
  /** Refuses new requests, waits for running streams to finish, and closes the plugins. */
  close(options?: {
    /** Cuts running streams instead of waiting for them. */
    force?: boolean;
  }): Promise<void>;
}
