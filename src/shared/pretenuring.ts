// V8 watches each literal. If its objects outlive one collection, as they do in the first burst of
// a thousand requests, it pretenures all later ones: it makes them in the old heap, where each keeps
// what it points to from being collected. That costs a quarter of the rate. It does not watch copies,
// lists of arguments or instances of classes, so what each answer leaves behind is made in those ways.

export const shortLivedRecord = <A extends object>(record: A): A => ({ ...record })

export const shortLivedList = <A extends unknown[]>(...items: A): A => items
