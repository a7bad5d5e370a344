// Starts and stops a router: the engine, and the HTTP server in front of it. The routes are put together in `app.ts`.

import type { AddressInfo } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { errorCode, errorMessage } from '../base/thrown.js';
import { Monitor } from '../capture/monitor/monitor.js';
import type { Config } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import { Engine, type EngineOptions } from '../engine/engine.js';
import type { Builtins } from '../engine/plugins/plugin-module.js';
import type { Router, RouterOptions } from '../plugin-api/router.js';
import { LaunchFileWriter } from '../store/status/write.js';
import { AccessControl } from './auth/access.js';
import { formatUrl, type ManagedLaunch } from './auth/identity.js';
import { releaseOnClose } from './hang-up.js';
import { refuseTunnel } from './loops.js';
import { OverloadGuard } from './overload.js';
import type { ServerParts } from './parts.js';
import { type HeldPort, holdPort } from './port.js';
import type { RelayOptions } from './relay.js';
import { applySendTimeout } from './send-timeout.js';

const IDLE_SWEEP_MS = 50;

/** The public `Router` plus its engine, which the CLI commands need. */
export interface Server extends Router {
  readonly engine: Engine;
  /** The file in which other processes see this router's requests in flight. */
  readonly launchFile: string;
  /** Counts the requests that are still being answered. Only a router with a `launchKey` counts them. */
  countOpenRequests(): number;
}

export interface ServerOptions
  extends RouterOptions,
    Pick<EngineOptions, 'foreign' | 'allowsBrokenConfig' | 'maxBudgetUsd' | 'spentUsd' | 'onCreate'> {
  /** If this and `monitor` are both set, every request is passed on to Anthropic unchanged instead of being routed. */
  relay?: RelayOptions;
  /** Lets commands such as `ccr stop` recognise this router. */
  managed?: ManagedLaunch;
  /**
   * If given, the port opens as soon as the config and its plugins have loaded, and this is called. A client can then
   * start while Fastify loads. Its first request waits.
   */
  onPortOpen?(server: OpeningServer): void;
}

export type OpeningServer = Pick<Server, 'url' | 'engine' | 'launchFile'>;

export async function startServer(options: ServerOptions, builtins: Builtins): Promise<Server> {
  const access = new AccessControl(options.launchKey);
  const engine = await Engine.start({ ...options, onConfig: (config) => access.update(config) }, builtins);
  const { config } = engine;
  const { host, port } = config.server;
  const monitor = options.monitor ? new Monitor(engine, options.launchKey) : undefined;
  const overload = new OverloadGuard(() => engine.config.server.maxConcurrent);
  const parts: ServerParts = { engine, access, overload, monitor, managed: options.managed };
  const warn = (text: string): void => engine.services.log.warn(text);
  const launchFileWriter = new LaunchFileWriter(
    config.home,
    (minAgeMs, limit) => ({
      brokenEdit: Boolean(engine.liveConfig.problem),
      ...engine.listRequestsInFlight(minAgeMs, limit),
    }),
    warn,
  );
  const failToListen = async (error: unknown): Promise<never> => {
    launchFileWriter.close();
    await engine.close();
    throw toListenError(error, config);
  };

  let held: HeldPort | undefined;
  if (options.onPortOpen) {
    held = await holdPort(host, port).catch(failToListen);
    options.onPortOpen({ url: formatUrl({ host, port: held.port }), engine, launchFile: launchFileWriter.file });
  }
  const app = await loadApp(parts, options.relay);
  app.server.on('connect', refuseTunnel);
  app.server.on('request', (_request, response) =>
    applySendTimeout(response, engine.config.server.sendTimeoutMs, warn),
  );
  let openRequests = 0;
  if (options.launchKey) {
    app.server.on('request', (_request, response) => {
      openRequests++;
      releaseOnClose(response, () => openRequests--);
    });
  }
  await (held ? held.handTo(app) : app.listen({ host, port })).catch(failToListen);

  let forced = false;
  const shutDown = async (): Promise<void> => {
    // The port stays open while requests drain, so that a load balancer sees `/health` fail and sends traffic
    // elsewhere.
    await overload.drain(forced ? 0 : engine.config.server.drainDelayMs);
    // A connection that falls idle later would otherwise stay open for its keep-alive time.
    const idleSweep = setInterval(
      () => (forced ? app.server.closeAllConnections() : app.server.closeIdleConnections()),
      IDLE_SWEEP_MS,
    );
    await app.close();
    clearInterval(idleSweep);
    launchFileWriter.close();
    // The first flush runs while the log is still open to report a failure. The second saves the captures of requests
    // that ended while the engine was closing.
    await monitor?.flush();
    await engine.close();
    await monitor?.flush();
  };
  let closing: Promise<void> | undefined;
  return {
    url: formatUrl({ host, port: (app.server.address() as AddressInfo).port }),
    log: engine.services.log,
    engine,
    launchFile: launchFileWriter.file,
    countOpenRequests: () => openRequests,
    close: ({ force = false } = {}) => {
      forced ||= force;
      closing ??= shutDown();
      if (force) app.server.closeAllConnections();
      return closing;
    },
  };
}

async function loadApp(parts: ServerParts, relay: RelayOptions | undefined): Promise<FastifyInstance> {
  if (parts.monitor && relay) return (await import('./relay.js')).createRelayApp(parts, parts.monitor, relay);
  return (await import('./app.js')).createApp(parts);
}

function toListenError(error: unknown, { file, server: { host, port } }: Config): ConfigError {
  const message =
    errorCode(error) === 'EADDRINUSE'
      ? `port ${port} on ${host} is in use. Stop what uses it, or choose another with --port or server.port`
      : `cannot listen on ${host}, port ${port} (${errorMessage(error)}). Check server.host and server.port`;
  return new ConfigError(file, [{ place: '', message }]);
}
