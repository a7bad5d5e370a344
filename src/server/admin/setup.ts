// `GET /api/setup`: what keeps the dashboard from showing everything, and what to do about it. `ccr ui` prints the same.
import type { Config } from '../../config/config.js';
import { findUnsetVariables, getEnvFile } from '../../config/variables.js';
import type { Engine } from '../../engine/engine.js';
import type { SetupNotice, SetupResponse } from './types.js';

export function describeSetup(engine: Engine): SetupResponse {
  const { config, liveConfig } = engine;
  const { problem, hasLoaded } = liveConfig;
  const notices = [
    ...(problem ? [describeBrokenConfig(engine.maskKeys(problem), hasLoaded, config.home)] : []),
    ...(hasLoaded ? listNotices(config, problem !== undefined) : []),
  ];
  return {
    notices,
    hasConfig: hasLoaded,
    recording: hasLoaded ? config.history.enabled : null,
    canLaunch: !problem && config.router.default !== undefined,
  };
}

function describeBrokenConfig(detail: string, hasLoaded: boolean, home: string): SetupNotice {
  const effect = hasLoaded
    ? 'Roles and models are shown from the last good config.'
    : 'Until then, the dashboard shows requests, but no roles or models.';
  const unset = findUnsetVariables(detail);
  if (unset.length > 0) {
    // Each role that needs a variable has a line about it, and the notice itself says the same once.
    const otherLines = detail.split('\n').filter((line) => findUnsetVariables(line).length === 0);
    return describeUnsetVariables(unset, home, {
      level: 'error',
      detail: otherLines.join('\n') || undefined,
      advice: effect,
    });
  }
  if (!hasLoaded) {
    const advice = `Mend it, and it is loaded without a restart. ${effect}`;
    return { kind: 'brokenConfig', level: 'error', title: 'The config cannot be loaded.', detail, advice };
  }
  const advice = `Mend it, since no new router starts until then. Running ones keep the last good config, which is the one shown here.`;
  return {
    kind: 'brokenEdit',
    level: 'error',
    title: 'The latest edit of the config was not applied.',
    detail,
    advice,
  };
}

/** Each process has its own environment, so the user's other routers may well have the variables. */
function describeUnsetVariables(
  names: string[],
  home: string,
  { advice, ...rest }: Pick<SetupNotice, 'level' | 'detail' | 'advice'>,
): SetupNotice {
  const [verb, pronoun] = names.length === 1 ? ['is', 'it'] : ['are', 'them'];
  return {
    ...rest,
    kind: 'missingVariable',
    title: `${names.join(', ')} ${verb} not set in the shell that started this dashboard.`,
    advice: `A router from another shell may have ${pronoun}. Add ${pronoun} to \`${getEnvFile(home)}\`, or export ${pronoun} and restart the dashboard. ${advice}`,
  };
}

/** While an edit is broken, advice to create a file or choose a model would be about a config that is no longer there. */
function* listNotices(config: Config, isEditBroken: boolean): Generator<SetupNotice> {
  const { file, exists, inline, foreign, home, providers, history, router } = config;
  const place = inline ? 'the config that the program passes' : `\`${file}\``;
  if (!router.default && !isEditBroken) {
    if (exists) {
      const command = [...providers.values()].some(({ declared }) => declared) ? 'ccr model' : 'ccr init';
      const step = foreign || inline ? `Set one in ${place}.` : `Run \`${command}\` to choose one.`;
      const advice = `Most requests have nowhere to go. ${step}`;
      yield { kind: 'noDefaultModel', level: 'warning', title: 'No default model is set.', advice };
    } else {
      const advice = `Run \`ccr init\` to choose a provider and a model. It writes ${place}.`;
      yield { kind: 'noConfig', level: 'warning', title: 'There is no config yet.', advice };
    }
  }
  const lacking = [...providers.values()].filter(({ declared, unusableReason }) => declared && unusableReason);
  const unset = findUnsetVariables(lacking.map(({ unusableReason }) => unusableReason).join('\n'));
  if (unset.length > 0 && !isEditBroken) {
    const advice = `Until then, the models of ${lacking.map(({ name }) => name).join(', ')} cannot be used from here.`;
    yield describeUnsetVariables(unset, home, { level: 'warning', advice });
  }
  if (!history.enabled) {
    const advice = `New requests are not recorded, so any figures are from before. To record them, set \`history.enabled\` to true in ${place}.`;
    yield { kind: 'historyOff', level: 'warning', title: 'The history is off.', advice };
  }
  if (foreign) {
    const advice = `ccr reads ${place} and never writes it. To change roles here, run \`ccr import\` first.`;
    yield { kind: 'foreign', level: 'info', title: "The config is claude-code-router's.", advice };
  }
}
