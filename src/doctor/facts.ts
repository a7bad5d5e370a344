// The findings that come from what is known of a target once its trial has ended.

import JSON5 from 'json5';
import type { JsonObject } from '../base/json.js';
import { formatPlace } from '../base/validation.js';
import { getInputLimit, MIN_WINDOW_TOKENS } from '../config/model-facts.js';
import type { LearnedCorrection } from '../models/learned/record.js';
import type { Target } from '../models/target.js';
import type { DoctorFinding } from './finding.js';

/** Lists what a target refused, and the config line that would spare it those refusals and probes in future. */
export function describeCorrections(target: Target, corrections: LearnedCorrection[]): DoctorFinding[] {
  const findings = corrections.map(({ note }): DoctorFinding => ({ level: 'learned', text: note }));
  // The config has no conditions, so a correction that has one can only be learned.
  const patches = corrections.filter(({ when }) => !when).map(({ patch }) => patch);
  const pick = (source: JsonObject, keys: string[]): JsonObject =>
    Object.fromEntries(keys.map((key) => [key, source[key]]));
  const settings = pick({ ...target }, patches.flatMap(Object.keys));
  if (settings.quirks)
    settings.quirks = pick(
      target.quirks,
      patches.flatMap(({ quirks = {} }) => Object.keys(quirks)),
    );
  const last = findings.at(-1);
  if (last && patches.length > 0) {
    const place = formatPlace(['providers', target.provider, 'models', target.model]);
    const line = JSON5.stringify(settings, { space: 1, quote: '"' }).replace(/,?\n *(?=[\]}])|\n */g, ' ');
    last.fix = `To keep this for good, merge this into ${place}: ${line}`;
  }
  return findings;
}

export function checkContextWindow(target: Target): DoctorFinding[] {
  const { provider, model } = target;
  const contextWindow = getInputLimit(target);
  const setting = `contextWindow under providers.${provider}.models["${model}"]`;
  if (contextWindow === undefined) {
    return [
      { level: 'warning', text: 'its window is unknown, so Claude Code may compact too late', fix: `Set ${setting}.` },
    ];
  }
  if (contextWindow >= MIN_WINDOW_TOKENS) return [];
  const [actual, needed] = [contextWindow, MIN_WINDOW_TOKENS].map((tokens) => tokens.toLocaleString('en-US'));
  const text = `its window of ${actual} tokens is too small for most tasks, as Claude Code would compact every few turns`;
  return [
    { level: 'warning', text, fix: `Run it with ${needed} or more and set ${setting}, or choose another model.` },
  ];
}
