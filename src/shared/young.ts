// V8 watches each literal. If its objects outlive one collection, as they do in the first burst of
// a thousand requests, it makes all later ones in the old heap, where each keeps what it points to
// from being collected. That costs a quarter of the rate. It does not watch copies, lists of
// arguments or instances of classes, so what each answer leaves behind is made in those ways.

export const youngRecord = <A extends object>(record: A): A => ({ ...record })

export const youngList = <A extends unknown[]>(...items: A): A => items
