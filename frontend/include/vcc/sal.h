/* The commonest of Microsoft's parameter annotations, which mean nothing to the proof. */
#define __in
#define __in_opt
#define __out
#define __out_opt
#define __inout
#define __inout_opt
#define __in_ecount(count)
#define __out_ecount(count)
#define __inout_ecount(count)
#define __in_bcount(count)
#define __out_bcount(count)
#define __inout_bcount(count)
