import type { FailureKind } from '../base/errors.js';

export function suggestFix(kind: FailureKind, provider: string): string {
  const entry = `providers.${provider}`;
  const fixes: Partial<Record<FailureKind, string>> = {
    auth: `Put a valid key in ${entry}.apiKey, or in the variable that it names.`,
    billing: `Add credit at ${provider}, or wait until your plan's limit resets.`,
    unknownModel: `Choose a model that it has with \`ccr model\`, or correct ${entry}.baseUrl.`,
    rateLimit: 'Wait and try again, or give the role a second target with `ccr model`.',
    overloaded: 'Try again later, or give the role a second target with `ccr model`.',
    timeout: `A local model may still be loading. Try again, with a longer \`ccr doctor --timeout\` or ${entry}.timeouts.`,
    overflow: 'Start the model with a larger window, or choose another with `ccr model`.',
    invalid: `Check ${entry}.api and the fields that its transformers add, and that probes are not turned off.`,
    provider: `Check that the server is running, and that ${entry}.baseUrl and api are right.`,
    plugin: 'Mend that plugin, or take it out of the config.',
  };
  return fixes[kind] ?? 'Try again, or choose another model with `ccr model`.';
}
