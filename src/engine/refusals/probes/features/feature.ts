import type { Condition, TargetPatch } from '../../../../models/target.js';
import type { Sample } from '../sample.js';

/** A client chooses the names of betas and unknown fields, so only ordinary names are put in a probe. */
export const ORDINARY_NAME = /^[\w-]{1,64}$/;

/** One form in which a probe can have a feature, such as one level of effort. */
export interface FeatureForm {
  /** Results are saved under this name, so two forms that are sent differently must have different names. */
  name: string;
  sample?: Sample;
  /** Makes the target send this form. It becomes the correction if the form replaces one that was refused. */
  patch?: TargetPatch;
  /** Set if the patch should apply only to requests that meet this condition. */
  when?: Condition;
}

/** Something in a refused request that the provider may not take. The feature itself is the form that was sent. */
export interface Feature extends FeatureForm {
  /** The features that a probe must have in order to have this one. If one is given up, this one is not tried. */
  needs?: (Feature | undefined)[];
  /** Other forms to try if this one is refused, the best first. */
  alternatives?: FeatureForm[];
  /** The alternatives are ever smaller amounts, so a binary search can find the largest that is accepted. */
  isAmount?: boolean;
  /** Does without the feature, if no alternative is accepted. */
  without?: TargetPatch;
  /** The user would notice its loss, so it is the last to be given up without a probe. */
  isValuable?: boolean;
  /** Nearly every model takes it, so a refusal may have been an outage, and is checked again when the search ends. */
  isBasic?: boolean;
  /** Only some conversations have the feature in the refused form, so its correction is not kept. */
  isOccasional?: boolean;
  /** Set for one of many features that a provider may refuse all together, such as betas. */
  kind?: { name: string; without: TargetPatch };
  /** The sample has the feature whether it is asked for or not, so a probe that lacks it must apply `without`. */
  isAlwaysSent?: boolean;
  /** The condition that a request meets by having this feature. Another feature may be refused only beside it. */
  meets?: Condition;
  /** A refusal is taken to hold for every request, so no probe asks whether it holds only beside another feature. */
  neverClashes?: boolean;
  /** The feature with an ordinary value. If that is accepted, only this request's value was at fault. */
  ordinary?: FeatureForm;
}

export function omitField(path: string): TargetPatch {
  return { quirks: { refusedFields: [path] } };
}
