import { importOptional, isSearchRequest, type Loader, type Plugin, parseOptions, runToolLoop } from 'ccr-router';
import { z } from 'zod';
import { readManifests } from './mcp/manifests.js';
import type { Server } from './mcp/server.js';
import { toolsOf } from './mcp/tools.js';

const milliseconds = z.int().positive().max(3_600_000);
const options = z.strictObject({
  manifestDirs: z.array(z.string().min(1)).default(['~/.claude/mcp']),
  wrap: z.array(z.string()).default([]),
  clients: z.array(z.string()).default([]),
  startTimeoutMs: milliseconds.default(15_000),
  callTimeoutMs: milliseconds.default(60_000),
  maxSteps: z.int().positive().optional(),
  timeoutMs: milliseconds.optional(),
});

/** Offers the tools of MCP servers to the model, and runs its calls of them on the router's host. */
export default async (given: unknown, loader: Loader): Promise<Plugin> => {
  const { manifestDirs, clients, maxSteps, timeoutMs, ...settings } = parseOptions(options, given ?? {});
  const mcp = await importOptional('The mcp plugin', ['@modelcontextprotocol/client'], () => import('./mcp/server.js'));
  let servers: Server[] = [];
  let problems: string[] = [];
  let started: Promise<unknown>;
  return {
    name: 'mcp',
    onInit({ configDir, log }) {
      const manifests = readManifests(manifestDirs, configDir, loader);
      problems = manifests.problems;
      for (const problem of problems) log.warn(`mcp: ${problem}`);
      servers = manifests.entries.map((entry) => new mcp.Server(entry, settings, log));
      // Requests wait for this, and the router's start does not.
      started = Promise.all(servers.map((server) => server.start()));
    },
    async onClose() {
      await Promise.all(servers.map((server) => server.close()));
    },
    async *handle(ctx, next) {
      // One more tool would stop it from being routed as a search.
      if (isSearchRequest(ctx.request)) return yield* next();
      if (ctx.client !== undefined && !clients.includes(ctx.client)) {
        ctx.note(`tools withheld: "clients" does not name ${ctx.client}`);
        return yield* next();
      }
      await started;
      for (const problem of problems) ctx.note(problem);
      for (const { problem } of servers) if (problem) ctx.note(problem);
      const tools = toolsOf(servers, ctx.note.bind(ctx));
      // Even with no tools, since earlier turns' hidden steps must be put back.
      yield* runToolLoop(ctx, next, tools, { ...(maxSteps && { maxSteps }), ...(timeoutMs && { totalMs: timeoutMs }) });
    },
  };
};
