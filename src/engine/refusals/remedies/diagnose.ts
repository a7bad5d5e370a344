// Finds in the words of a provider's error what to change so that the request is accepted. The wordings are rows in
// dialects/errors/, and each meaning has a remedy here.

import type { FailureKind } from '../../../base/errors.js';
import type { ProviderError } from '../../../dialects/errors/provider-error.js';
import type { HintMeaning, Match, Meaning, RefusalMeaning } from '../../../dialects/errors/wording.js';
import type { SentRequest } from '../../call/call.js';
import type { Diagnosis } from '../correction.js';
import { FIELD_REMEDIES } from './fields.js';
import { MESSAGE_REMEDIES } from './messages.js';
import { OUTPUT_REMEDIES } from './output-limit.js';
import type { Remedy } from './remedy.js';
import { TOOL_REMEDIES } from './tools.js';

const REMEDIES: Record<RefusalMeaning | HintMeaning, Remedy> & Partial<Record<Meaning, Remedy>> = {
  ...OUTPUT_REMEDIES,
  ...FIELD_REMEDIES,
  ...MESSAGE_REMEDIES,
  ...TOOL_REMEDIES,
};

/** Failures of the account. What they say may hold for one key only, so nothing is learned from them. */
const ACCOUNT_FAILURES: FailureKind[] = ['auth', 'billing', 'rateLimit'];
/** No change of form helps with these, whatever limits they state or text they quote. */
const WITHOUT_REMEDY: Meaning[] = ['throttle', 'spentPlan', 'flagged', 'badToolCall'];

/** Returns the answer of the first remedy that would change what was sent, or an empty diagnosis. */
export function diagnoseError(error: ProviderError, sent: SentRequest): Diagnosis {
  const isAboutAccount = ACCOUNT_FAILURES.includes(error.kind);
  for (const match of error.matches) {
    if (WITHOUT_REMEDY.includes(match.meaning)) break;
    const diagnosis = REMEDIES[match.meaning]?.({ ...sent, error, match, quirks: sent.prompt.target.quirks });
    const correction = diagnosis?.correction;
    if (correction) {
      const lasting = correction.lasting && !isAboutAccount && !isEchoed(match, sent);
      return { correction: { ...correction, lasting } };
    }
    if (diagnosis && !isAboutAccount) return diagnosis;
  }
  return {};
}

/** Some errors repeat part of the request. Words that one caller wrote must not change what is sent for the others. */
function isEchoed({ words }: Match, { body }: SentRequest): boolean {
  return JSON.stringify(body).includes(JSON.stringify(words).slice(1, -1));
}
