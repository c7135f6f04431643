// The value of a client's option carries the code of its features, so that a bundle has only those
// that its program names.

import type { Features } from '../core/chain'
import { type Key, marked, markOf } from '../shared/key'
import type { Rule } from '../shared/option-rules'

interface Carried {
  readonly option: keyof Features
  readonly features: Features
}

const carriedKey: Key<Carried> = Symbol('features')

/** Makes `value`, which is all that users see, a value for the option of this name. */
export const optionValue = <const A extends object>(
  value: A,
  option: keyof Features,
  features: Features,
): A => marked(value, carriedKey, { option, features })

export const featuresIn = (value: unknown): Features => markOf(value, carriedKey)?.features ?? {}

/** The rule for such an option. `maker` names the function that gives its values. */
export const optionRule = (option: keyof Features, maker: string): Rule => ({
  expected: `what ${maker} gives`,
  accepts: (value) => markOf(value, carriedKey)?.option === option,
})
