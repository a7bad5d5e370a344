// `GET /` and `GET /health`, which need no key.
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { VERSION } from '../../base/version.js';
import { readAdminToken } from '../auth/admin-token.js';
import { CHALLENGE_HEADER, createProof, type IdentityProof } from '../auth/identity.js';
import type { ServerParts } from '../parts.js';

export function addStatusRoutes(app: FastifyInstance, { engine, overload, managed }: ServerParts): void {
  const { liveConfig } = engine;
  const open = { config: { open: true } };
  const product = { name: 'ccr', version: VERSION };
  const startedAt = new Date().toISOString();
  const firstPort = liveConfig.current.config.server.port;

  const answerChallenge = ({ headers, socket }: FastifyRequest): IdentityProof | undefined => {
    const challenge = headers[CHALLENGE_HEADER];
    if (!managed || typeof challenge !== 'string') return undefined;
    const { home, file, server } = liveConfig.current.config;
    const token = readAdminToken(home);
    if (!token) return undefined;
    const reached = { host: socket.localAddress ?? '', port: socket.localPort ?? 0 };
    return createProof(token, challenge, reached, {
      ...managed,
      pid: process.pid,
      version: VERSION,
      startedAt,
      configFile: file,
      problem: liveConfig.problem,
      // If the configured port is unchanged, the actual port is kept. The two differ when the config has port 0.
      next: { host: server.host, port: server.port === firstPort ? reached.port : server.port },
    });
  };

  app.get('/', open, () => product);
  app.get('/health', open, (request, reply) => {
    if (overload.draining) void reply.code(503);
    return {
      status: overload.draining ? 'draining' : 'ok',
      ...product,
      config: liveConfig.problem ? 'broken edit' : liveConfig.current.config.router.default ? 'ok' : 'not set up',
      counters: engine.counters.state === 'local' ? undefined : engine.counters.state,
      proof: answerChallenge(request),
    };
  });
}
