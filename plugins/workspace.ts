import fs from 'node:fs/promises';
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
import { resolvePath } from './common/paths.js';
import { listPolicies } from './git-policy/policy.js';
import { type CommandSettings, runCommand } from './workspace/command.js';
import { createFileReadTools, createFileWriteTools } from './workspace/files.js';
import { createGitReadTools, createGitWriteTools } from './workspace/git.js';
import { limitToolOutput } from './workspace/output.js';
import { isInGitFolder } from './workspace/paths.js';
import { createSearchTool } from './workspace/search.js';
import { createSymbolTools } from './workspace/symbols/tools.js';
import { createTaskTools } from './workspace/tasks.js';

const optionsSchema = z.strictObject({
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

type ListTools = (ctx: Context) => ServerTool[];

/**
 * Offers file, search and git tools for one folder on the router's host, to clients that have no tools of their own.
 */
export default (rawOptions: unknown): Plugin => {
  const settings = parseOptions(optionsSchema, rawOptions ?? {});
  const { always, clients, maxSteps, totalMs } = settings;
  let listTools: ListTools;
  return {
    name: 'workspace',
    async onInit(host) {
      listTools = await openWorkspace(settings, host);
    },
    handle(ctx, next) {
      if (!always && ctx.request.tools?.length) return next();
      if (ctx.client !== undefined && !clients.includes(ctx.client)) {
        ctx.note(`tools withheld: "clients" does not name ${ctx.client}`);
        return next();
      }
      // Commands have their own timeout, which the loop's default `callTimeoutMs` must not cut short.
      return runToolLoop(ctx, next, listTools(ctx).map(limitToolOutput), {
        maxSteps,
        totalMs,
        callTimeoutMs: totalMs,
      });
    },
  };
};

async function openWorkspace(settings: z.infer<typeof optionsSchema>, host: Host): Promise<ListTools> {
  const { allowWrite, testCommand, env, commandTimeoutMs } = settings;
  const root = await resolveRoot(settings.root, host.configDir);
  const workspace: CommandSettings = { root, env, timeoutMs: commandTimeoutMs };
  const shared = [
    ...createFileReadTools(root),
    createSearchTool(root, commandTimeoutMs),
    ...createSymbolTools(root, host),
    ...createGitReadTools(workspace),
    ...(allowWrite ? createFileWriteTools(root) : []),
    ...(testCommand ? [createTestTool(workspace, testCommand)] : []),
  ];
  return (ctx) => [
    ...shared,
    ...(allowWrite ? createGitWriteTools(workspace, testCommand, () => listPolicies(ctx)) : []),
    ...createTaskTools(host.dataDir, root, ctx.client),
  ];
}

function createTestTool(workspace: CommandSettings, command: string[]): ServerTool {
  return defineTool({
    name: 'run_tests',
    description: "Runs the project's tests.",
    input: z.object({}),
    run: async (_, signal) => `The tests passed.\n${await runCommand(workspace, command, signal)}`,
  });
}

async function resolveRoot(given: string, configDir: string): Promise<string> {
  const full = resolvePath(given, configDir);
  const stats = await fs.stat(full).catch(() => undefined);
  if (!stats?.isDirectory()) throw new Error(`root: ${full} is not a folder`);
  const root = await fs.realpath(full);
  if (isInGitFolder(root)) throw new Error(`root: ${full} is inside .git`);
  return root;
}
