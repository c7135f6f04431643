// Types do not stop a negative timeout, nor anything at all that comes from JavaScript or JSON.

import { excerpt, isList, isObject, kindOf } from './describe'

export interface Rule {
  readonly expected: string
  readonly accepts: (value: unknown) => boolean
  /** Whether a refused value must stay out of the message. */
  readonly secret?: boolean
}

export const duration: Rule = {
  expected: 'a number of milliseconds, 0 or more',
  accepts: (value) => typeof value === 'number' && value >= 0,
}

export const count: Rule = {
  expected: 'a whole number, 0 or more',
  accepts: (value) => typeof value === 'number' && value >= 0 && Math.floor(value) === value,
}

export const positiveCount: Rule = {
  expected: 'a whole number, 1 or more',
  accepts: (value) => value !== 0 && count.accepts(value),
}

export const flag: Rule = {
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
}

export const text: Rule = {
  expected: 'text',
  accepts: (value) => typeof value === 'string',
  secret: true,
}

export const callback: Rule = {
  expected: 'a function',
  accepts: (value) => typeof value === 'function',
}

export const listOf = (what: string, { accepts }: Pick<Rule, 'accepts'>): Rule => ({
  expected: `a list of ${what}`,
  accepts: (list) => isList(list) && list.every((item) => accepts(item)),
})

export const oneOf = (...values: ReadonlyArray<string>): Rule => ({
  expected: `one of ${values.map(excerpt).join(', ')}`,
  accepts: (value) => values.some((allowed) => allowed === value),
})

export const signal: Rule = {
  expected: 'an AbortSignal',
  accepts: (value) => isObject(value) && typeof value.addEventListener === 'function',
}

/** A fake in a test may have only the method that is used. */
export const clientWith = (method: string): Rule => ({
  expected: 'a Client',
  accepts: (value) => isObject(value) && callback.accepts(value[method]),
})

export const valueProblem = (name: string, rule: Rule, value: unknown): string | undefined => {
  if (value === undefined || rule.accepts(value)) return undefined
  if (value === null) return `${name} must be ${rule.expected}, and is missing`
  return `${name} must be ${rule.expected}, not ${rule.secret ? kindOf(value) : excerpt(value)}`
}

/** The first option that is unknown, breaks its rule, or is `needed` and not given. */
export const optionsProblem = (
  group: string,
  rules: Readonly<Record<string, Rule>>,
  options: unknown,
  needed?: ReadonlyArray<string>,
): string | undefined => {
  if (!isObject(options)) return `${group} takes an object of options, not ${kindOf(options)}`
  for (const key of Object.keys(options)) {
    const rule = Object.hasOwn(rules, key) ? rules[key] : undefined
    if (!rule) return `${group} has no ${excerpt(key)}; it has ${Object.keys(rules).join(', ')}`
    const problem = valueProblem(key, rule, options[key])
    if (problem !== undefined) return `${group}.${problem}`
  }
  const missing = needed?.find((key) => options[key] === undefined)
  return missing && `${group} needs the option ${missing}`
}

export type OptionRules<A> = Readonly<Record<keyof A, Rule>>
