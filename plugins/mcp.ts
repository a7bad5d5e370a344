import { importOptional, isSearchRequest, type Plugin, parseOptions, runToolLoop } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { Fleet } from './mcp/fleet.js';
import { resolvePath } from './mcp/manifests.js';
import { toolsOf } from './mcp/tools.js';

const milliseconds = z.int().positive().max(3_600_000);
const options = z.strictObject({
  manifestDirs: z.array(z.string().min(1)).default(['~/.claude/mcp']),
  wrap: z.array(z.string()).default([]),
  clients: z.array(z.string()).default([]),
  startTimeoutMs: milliseconds.default(15_000),
  callTimeoutMs: milliseconds.default(60_000),
  maxSteps: z.int().positive().optional(),
  totalMs: milliseconds.optional(),
});

/** Offers the tools of MCP servers to the model, and runs its calls of them on the router's host. */
export default async (given: unknown): Promise<Plugin> => {
  const { manifestDirs, clients, maxSteps, totalMs, ...settings } = parseOptions(options, given ?? {});
  const mcp = await importOptional('The mcp plugin', ['@modelcontextprotocol/client'], () => import('./mcp/server.js'));
  // A server's own limits must come first: for starting again, for the call, and for the ping after a late one.
  const callTimeoutMs = settings.startTimeoutMs + 2 * settings.callTimeoutMs;
  let fleet: Fleet;
  return {
    name: 'mcp',
    onInit({ configDir, log }) {
      const dirs = new Set(manifestDirs.map((dir) => resolvePath(dir, configDir)));
      fleet = new Fleet([...dirs], (entry) => new mcp.Server(entry, settings, log), log);
    },
    onClose: () => fleet.close(),
    async *handle(ctx, next) {
      // One more tool would stop it from being routed as a search.
      if (isSearchRequest(ctx.request)) return yield* next();
      if (ctx.client !== undefined && !clients.includes(ctx.client)) {
        ctx.note(`tools withheld: "clients" does not name ${ctx.client}`);
        return yield* next();
      }
      const { servers, problems, release } = fleet.lease();
      try {
        await Promise.all(servers.map((server) => server.started));
        for (const problem of problems) ctx.note(problem);
        for (const { problem } of servers) if (problem) ctx.note(problem);
        // Even with no tools, since earlier turns' hidden steps must be put back.
        yield* runToolLoop(ctx, next, toolsOf(servers, ctx.note), { maxSteps, totalMs, callTimeoutMs });
      } finally {
        release();
      }
    },
  };
};
