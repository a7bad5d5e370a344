import type { AddressInfo } from 'node:net';
import { errorCode, errorMessage } from '../base/thrown.js';
import { Monitor, type MonitorOptions } from '../capture/monitor/monitor.js';
import type { Config } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import { Engine, type EngineOptions } from '../engine/engine.js';
import type { Builtins } from '../engine/plugins/plugin-module.js';
import { preloadTokenizer } from '../messages/tokenizer.js';
import type { Log } from '../plugin-api/plugin.js';
import { createApp, createRelayApp } from './app.js';
import { formatUrl, type Managed } from './auth/identity.js';
import { refuseTunnel } from './loops.js';
import { Overload } from './overload.js';
import { Relay, type RelayOptions } from './relay.js';

const IDLE_SWEEP_MS = 50;
// Long enough for a request that was waiting for the port to be answered first.
const WARM_UP_DELAY_MS = 200;

export interface Router {
  /** Where it listens, such as `http://127.0.0.1:3456`. */
  readonly url: string;
  readonly log: Log;
  /** Refuses new requests, lets running streams finish (or with `force`, cuts them), and closes the plugins. */
  close(options?: { force?: boolean }): Promise<void>;
}

/** A router with its insides, for the commands. */
export interface Server extends Router {
  readonly engine: Engine;
}

export interface ServerOptions extends EngineOptions, MonitorOptions {
  /** With `monitor`, passes every request on unchanged in place of routing it. */
  relay?: RelayOptions;
  /** Lets `ccr status` and `ccr stop` recognise this router. */
  managed?: Managed;
}

export async function startServer(options: ServerOptions, builtins: Builtins): Promise<Server> {
  const engine = await Engine.start(options, builtins);
  const { config } = engine.liveConfig.current;
  const { host, port } = config.server;
  const monitor = options.monitor ? new Monitor(engine, options) : undefined;
  const relay = monitor && options.relay && new Relay(engine, monitor, options.relay);
  const overload = new Overload(() => engine.liveConfig.current.config.server.maxConcurrent);
  const app = relay ? createRelayApp(relay) : createApp(engine, overload, monitor);
  app.decorate('managed', options.managed);
  app.server.on('connect', refuseTunnel);
  try {
    await app.listen({ host, port });
  } catch (error) {
    await engine.close();
    throw listenError(error, config);
  }
  const warmUp =
    config.router.longContext &&
    setTimeout(() => preloadTokenizer().catch((error) => engine.reportBug(error)), WARM_UP_DELAY_MS);

  let forced = false;
  const shutDown = async (): Promise<void> => {
    clearTimeout(warmUp);
    // The port stays open meanwhile, so that a load balancer hears why and goes elsewhere.
    await overload.drain(forced ? 0 : engine.liveConfig.current.config.server.drainDelayMs);
    // A connection that falls idle later would otherwise stay open for its keep-alive time.
    const sweep = setInterval(
      () => (forced ? app.server.closeAllConnections() : app.server.closeIdleConnections()),
      IDLE_SWEEP_MS,
    );
    await app.close();
    clearInterval(sweep);
    // Once while the log can still take a failure, and again for requests that wind up late.
    await monitor?.flush();
    await engine.close();
    await monitor?.flush();
  };
  let closing: Promise<void> | undefined;
  return {
    url: formatUrl({ host, port: (app.server.address() as AddressInfo).port }),
    log: engine.services.log,
    engine,
    close: ({ force = false } = {}) => {
      forced ||= force;
      closing ??= shutDown();
      if (force) app.server.closeAllConnections();
      return closing;
    },
  };
}

function listenError(error: unknown, { file, server: { host, port } }: Config): ConfigError {
  const message =
    errorCode(error) === 'EADDRINUSE'
      ? `port ${port} on ${host} is in use. Stop what uses it, or choose another with --port or server.port`
      : `cannot listen on ${host}, port ${port} (${errorMessage(error)}). Check server.host and server.port`;
  return new ConfigError(file, [{ place: '', message }]);
}
