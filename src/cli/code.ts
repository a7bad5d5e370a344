import { randomBytes } from 'node:crypto';
import { Command } from 'commander';
import { setUpAdvice } from '../config/config.js';
import { sourceOf } from './command.js';
import { splitArguments } from './launch/arguments.js';
import { runClaude } from './launch/claude.js';
import { contextWindowOf, launchNotices } from './launch/notices.js';
import { launchSettings, withSettingsFile } from './launch/settings.js';
import { savedModelNotice } from './launch/user-settings.js';
import { startOwnRouter } from './router.js';

const command = new Command('code')
  .description('run Claude Code on a private router')
  .usage("[--config FILE] [claude's arguments]")
  .option('--config <file>', 'the config file; it must come first')
  .argument('[arguments...]', 'passed to Claude Code as they are; `claude --help` lists them')
  .allowUnknownOption()
  .passThroughOptions();

export default command.action(async () => {
  const { claudeArguments, ownSettings } = splitArguments(command.args);
  const key = `ccr-${randomBytes(24).toString('base64url')}`;
  const router = await startOwnRouter({
    ...sourceOf(command),
    host: '127.0.0.1',
    port: 0,
    launchKey: key,
    projectDir: process.cwd(),
  });
  try {
    const { live } = router.runtime;
    const { config } = live.current;
    if (!config.router.default) throw new Error(setUpAdvice(config));
    for (const notice of launchNotices(config)) console.error(`ccr: ${notice}`);

    const settings = launchSettings(
      { config, url: router.url, key, contextWindow: contextWindowOf(config).tokens },
      ownSettings,
    );
    process.exitCode = await withSettingsFile(settings, (file) =>
      runClaude(['--settings', file, ...claudeArguments], settings.env, router.log),
    );

    const brokenEdit = live.problem && `an edit to the config was not applied.\n${live.problem}`;
    for (const notice of [brokenEdit, savedModelNotice(process.env)]) if (notice) console.error(`ccr: ${notice}`);
  } finally {
    await router.close({ force: true });
  }
});
