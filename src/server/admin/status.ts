import type { FastifyInstance, FastifyRequest } from 'fastify';
import { VERSION } from '../../base/version.js';
import type { Runtime } from '../../engine/engine.js';
import { readToken } from '../auth/admin-token.js';
import { CHALLENGE_HEADER, type Managed, type Proof, prove } from '../auth/identity.js';
import type { Overload } from '../overload.js';

declare module 'fastify' {
  interface FastifyInstance {
    managed: Managed | undefined;
  }
}

export function addStatusRoutes(app: FastifyInstance, runtime: Runtime, overload: Overload): void {
  const { live } = runtime;
  const open = { config: { open: true } };
  const product = { name: 'ccr', version: VERSION };
  const startedAt = new Date().toISOString();
  const firstPort = live.current.config.server.port;

  const proofFor = ({ headers, socket }: FastifyRequest): Proof | undefined => {
    const challenge = headers[CHALLENGE_HEADER];
    if (!app.managed || typeof challenge !== 'string') return undefined;
    const { home, file, server } = live.current.config;
    const token = readToken(home);
    if (!token) return undefined;
    const reached = { host: socket.localAddress ?? '', port: socket.localPort ?? 0 };
    return prove(token, challenge, reached, {
      ...app.managed,
      pid: process.pid,
      version: VERSION,
      startedAt,
      configFile: file,
      problem: live.problem,
      next: { host: server.host, port: server.port === firstPort ? reached.port : server.port },
    });
  };

  app.get('/', open, () => product);
  app.get('/health', open, (request, reply) => {
    if (overload.draining) void reply.code(503);
    return {
      status: overload.draining ? 'draining' : 'ok',
      ...product,
      config: live.problem ? 'broken edit' : live.current.config.router.default ? 'ok' : 'not set up',
      counters: runtime.counters.state === 'local' ? undefined : runtime.counters.state,
      proof: proofFor(request),
    };
  });
}
