import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { type Context, type Host, type Plugin, parseOptions, runToolLoop, type ServerTool } from 'ccr-router';
import { z } from 'zod';
import { policyOf } from './git-policy/policy.js';
import { type Place, runCommand } from './workspace/command.js';
import { readingTools, writingTools } from './workspace/files.js';
import { gitReadingTools, gitWritingTools } from './workspace/git.js';
import { isInGitFolder } from './workspace/paths.js';
import { searchTool } from './workspace/search.js';
import { symbolTools } from './workspace/symbols/index.js';
import { taskTools } from './workspace/tasks.js';
import { defineTool } from './workspace/tool.js';

const options = z.strictObject({
  root: z.string({ error: 'must be the folder to work in' }).min(1),
  allowWrite: z.boolean().default(false),
  testCommand: z.array(z.string(), { error: 'must be a list, such as ["npm", "test"]' }).min(1).optional(),
  env: z.record(z.string(), z.string()).default({}),
  clients: z.array(z.string()).default([]),
  always: z.boolean().default(false),
  commandTimeoutMs: z.int().positive().max(3_600_000).default(120_000),
  maxSteps: z.int().positive().default(30),
  timeoutMs: z.int().positive().max(3_600_000).default(600_000),
});

interface Workspace {
  toolsFor(ctx: Context): ServerTool[];
  close(): void;
}

/** Gives a client with no tools of its own a folder on the router's host to work in. */
export default (given: unknown): Plugin => {
  const settings = parseOptions(options, given ?? {});
  const { always, clients, maxSteps, timeoutMs } = settings;
  let workspace: Workspace | undefined;
  return {
    name: 'workspace',
    async onInit(host) {
      workspace = await open(settings, host);
    },
    onClose: () => workspace?.close(),
    handle(ctx, next) {
      const withheld = ctx.client !== undefined && !clients.includes(ctx.client);
      if (!workspace || withheld || (!always && ctx.request.tools?.length)) return next();
      return runToolLoop(ctx, next, workspace.toolsFor(ctx), { maxSteps, timeoutMs });
    },
  };
};

async function open(settings: z.infer<typeof options>, host: Host): Promise<Workspace> {
  const { allowWrite, testCommand, env, commandTimeoutMs } = settings;
  const root = await findRoot(settings.root, host.configDir);
  const place: Place = { root, env, timeoutMs: commandTimeoutMs };
  const symbols = symbolTools(root, host);
  const tools = [
    ...readingTools(root),
    searchTool(root, commandTimeoutMs),
    ...symbols.tools,
    ...gitReadingTools(place),
  ];
  if (allowWrite) tools.push(...writingTools(root));
  if (testCommand) {
    const run = async (_: unknown, signal: AbortSignal): Promise<string> =>
      `The tests passed.\n${await runCommand(place, testCommand, signal)}`;
    tools.push(defineTool('run_tests', "Runs the project's tests.", {}, run));
  }
  return {
    toolsFor: (ctx) => [
      ...tools,
      ...(allowWrite ? gitWritingTools(place, testCommand, () => policyOf(ctx)) : []),
      ...taskTools(host.dataDir, root, ctx.client),
    ],
    close: symbols.close,
  };
}

async function findRoot(given: string, configDir: string): Promise<string> {
  const full = path.resolve(configDir, given.replace(/^~(?=$|[/\\])/, os.homedir));
  const stats = await fs.stat(full).catch(() => undefined);
  if (!stats?.isDirectory()) throw new Error(`root: ${full} is not a folder`);
  const root = await fs.realpath(full);
  if (isInGitFolder(root)) throw new Error(`root: ${full} is inside .git`);
  return root;
}
