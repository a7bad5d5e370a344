import { randomBytes } from 'node:crypto';
import { Command } from 'commander';
import { describeMissingDefaultModel } from '../config/config.js';
import { loadConfig } from '../config/load.js';
import type { ServerOptions } from '../server/server.js';
import { splitArguments } from './agents/claude-code/arguments.js';
import { findResumeNotice, findSavedModelNotice, listClaudeCodeNotices } from './agents/claude-code/notices.js';
import {
  createRelaySettings,
  formatRelayNotice,
  hasNoProvider,
  prepareRelayLaunch,
} from './agents/claude-code/relay.js';
import { runClaudeCode } from './agents/claude-code/run.js';
import { createLaunchSettings } from './agents/claude-code/settings.js';
import { getConfigSource } from './common/command.js';
import { formatMonitorNotice, startInProcessRouter } from './common/in-process-router.js';
import { getLaunchContextWindow, printNotices } from './launch/notices.js';
import { redirectOutput } from './launch/output.js';
import { LaunchSummary } from './launch/summary.js';
import { initIfNeeded } from './setup/first-run.js';
import { LAUNCH_VARIABLE } from './status-line/files.js';
import { startStatusWriter } from './status-line/writer.js';

/** How long a launch waits for the providers' model lists, which give the real context window. */
const MAX_LIST_WAIT_MS = 2000;

const command = new Command('code')
  .description('run Claude Code on a private router')
  .usage("[--config FILE] [--monitor] [claude's arguments]")
  .option('--config <file>', 'the config file; it must come first')
  .option('--monitor', 'save each request and reply, and with no provider relay to Anthropic; it must come first')
  .argument('[arguments...]', 'passed to Claude Code as they are; `claude --help` lists them')
  .helpOption(false)
  .allowUnknownOption()
  .passThroughOptions();

export default command.action(async () => {
  const { monitor } = command.opts<{ monitor?: boolean }>();
  // Commander drops a leading `--` from `command.args`, so the arguments are taken from the parent command.
  const args = command.parent?.args.slice(1) ?? [];
  if (args[0] === '--help' || args[0] === '-h') command.help();
  const { claudeArguments, ownSettings } = splitArguments(args);
  const source = { ...getConfigSource(command), projectDir: process.cwd() };
  const relay = monitor && hasNoProvider(loadConfig(source)) ? prepareRelayLaunch(ownSettings) : undefined;
  if (!relay) await initIfNeeded(getConfigSource(command));
  // Only Claude Code may write to standard output, even while plugins load and close.
  redirectOutput([process.stdout], (text) => process.stderr.write(text));
  const key = `ccr-${randomBytes(24).toString('base64url')}`;
  const options: ServerOptions = { ...source, host: '127.0.0.1', port: 0, launchKey: key, monitor, relay };
  const router = await startInProcessRouter(options);
  try {
    const { liveConfig, listRefresher } = router.engine;
    const { config, models, warnings } = liveConfig.current;
    if (!relay && !config.router.default) throw new Error(describeMissingDefaultModel(config));
    await listRefresher.waitForLists(MAX_LIST_WAIT_MS);
    const notices = relay ? [formatRelayNotice(relay)] : listClaudeCodeNotices(models, warnings);
    if (monitor) notices.push(formatMonitorNotice(config));
    printNotices(notices);
    // Claude Code inherits this variable and passes it on to `ccr statusline`.
    process.env[LAUNCH_VARIABLE] = startStatusWriter(router.engine);
    const summary = new LaunchSummary();
    router.engine.onRequest((row) => summary.add(row));

    const launch = { models, url: router.url, key, contextWindow: getLaunchContextWindow(models).tokens, notices };
    const settings = relay
      ? createRelaySettings(launch, relay, ownSettings)
      : createLaunchSettings(launch, ownSettings);
    process.exitCode = await runClaudeCode(claudeArguments, settings, config.launch, router.log);

    const brokenEdit = liveConfig.problem && `an edit to the config was not applied.\n${liveConfig.problem}`;
    printNotices([
      summary.format(),
      brokenEdit,
      findSavedModelNotice(process.env),
      process.exitCode === 0 && !relay ? findResumeNotice(claudeArguments) : undefined,
    ]);
  } finally {
    await router.close({ force: true });
  }
});
