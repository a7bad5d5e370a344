import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import {
  type Context,
  defineTool,
  type Host,
  type Plugin,
  parseOptions,
  runToolLoop,
  type ServerTool,
} from 'ccr-router/plugin-api';
import { z } from 'zod';
import { getSharedPolicy } from './git-policy/policy.js';
import { type Place, runCommand } from './workspace/command.js';
import { readingTools, writingTools } from './workspace/files.js';
import { gitReadingTools, gitWritingTools } from './workspace/git.js';
import { withBoundedOutput } from './workspace/output.js';
import { isInGitFolder } from './workspace/paths.js';
import { searchTool } from './workspace/search.js';
import { symbolTools } from './workspace/symbols/tools.js';
import { taskTools } from './workspace/tasks.js';

const options = z.strictObject({
  root: z.string({ error: 'must be the folder to work in' }).min(1),
  allowWrite: z.boolean().default(false),
  testCommand: z.array(z.string(), { error: 'must be a list, such as ["npm", "test"]' }).min(1).optional(),
  env: z.record(z.string(), z.string()).default({}),
  clients: z.array(z.string()).default([]),
  always: z.boolean().default(false),
  commandTimeoutMs: z.int().positive().max(3_600_000).default(120_000),
  maxSteps: z.int().positive().default(30),
  totalMs: z.int().positive().max(3_600_000).default(600_000),
});

type ToolsFor = (ctx: Context) => ServerTool[];

/** Gives a client with no tools of its own a folder on the router's host to work in. */
export default (given: unknown): Plugin => {
  const settings = parseOptions(options, given ?? {});
  const { always, clients, maxSteps, totalMs } = settings;
  let toolsFor: ToolsFor;
  return {
    name: 'workspace',
    async onInit(host) {
      toolsFor = await open(settings, host);
    },
    handle(ctx, next) {
      if (!always && ctx.request.tools?.length) return next();
      if (ctx.client !== undefined && !clients.includes(ctx.client)) {
        ctx.note(`tools withheld: "clients" does not name ${ctx.client}`);
        return next();
      }
      // Commands have a limit of their own, which the loop's default for a call must not cut short.
      return runToolLoop(ctx, next, toolsFor(ctx).map(withBoundedOutput), {
        maxSteps,
        totalMs,
        callTimeoutMs: totalMs,
      });
    },
  };
};

async function open(settings: z.infer<typeof options>, host: Host): Promise<ToolsFor> {
  const { allowWrite, testCommand, env, commandTimeoutMs } = settings;
  const root = await findRoot(settings.root, host.configDir);
  const place: Place = { root, env, timeoutMs: commandTimeoutMs };
  const shared = [
    ...readingTools(root),
    searchTool(root, commandTimeoutMs),
    ...symbolTools(root, host),
    ...gitReadingTools(place),
    ...(allowWrite ? writingTools(root) : []),
    ...(testCommand ? [testTool(place, testCommand)] : []),
  ];
  return (ctx) => [
    ...shared,
    ...(allowWrite ? gitWritingTools(place, testCommand, () => getSharedPolicy(ctx)) : []),
    ...taskTools(host.dataDir, root, ctx.client),
  ];
}

function testTool(place: Place, command: string[]): ServerTool {
  return defineTool({
    name: 'run_tests',
    description: "Runs the project's tests.",
    input: z.object({}),
    run: async (_, signal) => `The tests passed.\n${await runCommand(place, command, signal)}`,
  });
}

async function findRoot(given: string, configDir: string): Promise<string> {
  const full = path.resolve(configDir, given.replace(/^~(?=$|[/\\])/, os.homedir));
  const stats = await fs.stat(full).catch(() => undefined);
  if (!stats?.isDirectory()) throw new Error(`root: ${full} is not a folder`);
  const root = await fs.realpath(full);
  if (isInGitFolder(root)) throw new Error(`root: ${full} is inside .git`);
  return root;
}
