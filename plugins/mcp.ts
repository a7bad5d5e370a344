import { importOptional, isSearchRequest, type Plugin, parseOptions, runToolLoop } from 'ccr-router/plugin-api';
import { z } from 'zod';
import { resolvePath } from './common/paths.js';
import { ServerManager } from './mcp/server-manager.js';
import { createMcpTools } from './mcp/tools.js';

const milliseconds = z.int().positive().max(3_600_000);
const optionsSchema = z.strictObject({
  manifestDirs: z.array(z.string().min(1)).default(['~/.claude/mcp']),
  wrap: z.array(z.string()).default([]),
  clients: z.array(z.string()).default([]),
  startTimeoutMs: milliseconds.default(15_000),
  callTimeoutMs: milliseconds.default(60_000),
  maxSteps: z.int().positive().optional(),
  totalMs: milliseconds.optional(),
});

/** Offers the tools of MCP servers to the model, and runs the model's calls to them on the router's host. */
export default async (rawOptions: unknown): Promise<Plugin> => {
  const { manifestDirs, clients, maxSteps, totalMs, ...settings } = parseOptions(optionsSchema, rawOptions ?? {});
  const mcp = await importOptional('The mcp plugin', ['@modelcontextprotocol/client'], () => import('./mcp/server.js'));
  // The tool loop's timeout must not fire before the server's own. One tool call may need a restart, the call itself,
  // and a ping if the call times out.
  const callTimeoutMs = settings.startTimeoutMs + 2 * settings.callTimeoutMs;
  let manager: ServerManager;
  return {
    name: 'mcp',
    onInit({ configDir, log }) {
      const dirs = new Set(manifestDirs.map((dir) => resolvePath(dir, configDir)));
      manager = new ServerManager([...dirs], (entry) => new mcp.ManagedServer(entry, settings, log), log);
    },
    onClose: () => manager.close(),
    async *handle(ctx, next) {
      // A search request with an extra tool would no longer be routed as a search.
      if (isSearchRequest(ctx.request)) return yield* next();
      if (ctx.client !== undefined && !clients.includes(ctx.client)) {
        ctx.note(`tools withheld: "clients" does not name ${ctx.client}`);
        return yield* next();
      }
      const { servers, problems, release } = manager.acquire();
      try {
        await Promise.all(servers.map((server) => server.started));
        for (const problem of problems) ctx.note(problem);
        for (const { problem } of servers) if (problem) ctx.note(problem);
        // The loop runs even when there are no tools, because it restores the hidden tool calls of earlier turns.
        yield* runToolLoop(ctx, next, createMcpTools(servers, ctx.note), { maxSteps, totalMs, callTimeoutMs });
      } finally {
        release();
      }
    },
  };
};
